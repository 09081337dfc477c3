#include "host/heuristics/guided_search.hpp"

#include "host/bound/dual_choices.hpp"

namespace sparsefolio::search {

using namespace kernels;
using bound::Choice;
using bound::Member;

/// Each of the guide's members in one state, with the best weights.
struct GuidedSearch::Leaf {
    std::vector<State> states;
    std::vector<double> moves;
    bound::Multipliers multipliers;
    std::vector<double> seen; ///< those, with the tilt within the return row's
    Portfolio portfolio;
    double value = infinity; ///< of the cutoff's left side
};

/// A member, and the state that it could toggle to.
struct GuidedSearch::Doubt {
    double cost = 0;
    int member = 0;
    Choice other;
};

/// The toggle search at one leaf.
class GuidedSearch::Proposal {
public:
    Proposal(const GuidedSearch& search, const Leaf& leaf, const Order& order)
        : search_(search), model_(search.model_), split_(*search.guide_.split), leaf_(leaf),
          doubts_(search.doubts_at(leaf, order.doubtful)), rows_(search.binding_rows(leaf)), inside_(members_inside()),
          block_(buffer_.lay_out_block<ToggleBlock>(ToggleShape{static_cast<int>(doubts_.size()), unknowns(),
                                                                static_cast<int>(inside_.size()), model_.counts})) {
        block_.order = {order.key, order.patience, tolerance::same_score * std::abs(leaf.value)};
        write_curvature();
        for (int i = 0; i < std::ssize(doubts_); ++i) { write_doubt(i); }
        write_counts(order.counts);
    }

    std::vector<State> run(const std::function<bool()>& stop, double& work) {
        search_.executor_.run_block(&block_, stop);
        work +=
            block_.end + work_of::gather * unknowns() * static_cast<double>(doubts_.size() + leaf_.portfolio.size());
        std::vector<State> states = leaf_.states;
        for (std::size_t i = 0; i < doubts_.size(); ++i) {
            if (block_.storage.best_toggled[i] != 0) { states[doubts_[i].member] = doubts_[i].other.state; }
        }
        return states;
    }

private:
    [[nodiscard]] int unknowns() const { return split_.rank() + static_cast<int>(rows_.size()); }
    [[nodiscard]] int asset_of(int member) const { return search_.guide_.members[member].asset; }
    [[nodiscard]] double specific_of(int member) const {
        return std::max(split_.specific(asset_of(member)), tolerance::calm_variance);
    }

    [[nodiscard]] const Piece& piece_at(int member, State state, double move) const {
        const Pieces pieces = model_.pieces_of(asset_of(member));
        const Piece* piece = pieces.piece_at(move, only(state));
        return piece != nullptr ? *piece : *pieces.begin();
    }
    [[nodiscard]] const Piece& own_piece(int member) const {
        return piece_at(member, leaf_.states[member], leaf_.moves[member]);
    }

    [[nodiscard]] bool is_inside(int member) const {
        const double move = leaf_.moves[member];
        return move != 0 && move > own_piece(member).range.lower && move < own_piece(member).range.upper;
    }

    [[nodiscard]] std::vector<int> members_inside() const {
        std::vector<int> inside;
        for (int j = 0; j < std::ssize(leaf_.states); ++j) {
            if (is_inside(j)) { inside.push_back(j); }
        }
        return inside;
    }

    /// Its loadings, and its slopes in the rows that bind.
    template <class Put> void write_column(int member, const Piece& piece, Put put) const {
        int t = 0;
        for (const double loading : split_.loadings(asset_of(member))) { put(t++, loading); }
        for (const int r : rows_) {
            const int bend = model_.bend_of(r);
            put(t++, search_.cutoff_.rows.coefficient(model_, r, asset_of(member)) +
                         (bend != none ? model_.line(piece, bend).slope : 0));
        }
    }

    /// H = I + the sum, over the members that are inside a piece, of a_j a_j' / D_j
    void write_curvature() const {
        for (int t = 0; t < split_.rank(); ++t) { block_.storage.system[t][t] = 1; }
        for (int i = 0; const int j : inside_) {
            write_column(j, own_piece(j),
                         [row = block_.storage.weighted[i++],
                          scale = 1 / std::sqrt(specific_of(j))](int t, double entry) { row[t] = scale * entry; });
        }
    }

    void write_doubt(int i) const {
        const ToggleStorage& storage = block_.storage;
        const auto& [cost, j, choice] = doubts_[i];
        const auto multiplier = [&](int r) { return leaf_.seen[split_.rank() + r]; };
        const Piece& own = own_piece(j);
        const Piece& other = piece_at(j, choice.state, choice.move);
        for (const auto& [piece, arrays] : {std::pair(&own, storage.own), std::pair(&other, storage.other)}) {
            const Line line = model_.priced_line(*piece, multiplier);
            arrays.lower[i] = piece->range.lower;
            arrays.upper[i] = piece->range.upper;
            arrays.offset[i] = line.offset;
            arrays.slope[i] = line.slope;
        }
        write_column(j, own.range.is_point() ? other : own,
                     [&](int t, double entry) { storage.system[t][unknowns() + i] = entry; });
        // F_j'w + g_j + a_j'y
        const int asset = asset_of(j);
        double rate = split_.loadings(asset).dot(leaf_.multipliers.head(split_.rank())) + split_.gradient(asset) +
                      (model_.gradient != nullptr ? model_.gradient[asset] : 0);
        for (int r = 0; r < model_.rows; ++r) {
            rate += multiplier(r) * search_.cutoff_.rows.coefficient(model_, r, asset);
        }
        storage.rate[i] = rate;
        storage.specific[i] = specific_of(j);
        storage.give[i] = is_inside(j) ? 1 / storage.specific[i] : 0;
        storage.fixed_move[i] = leaf_.moves[j] + storage.give[i] * rate;
    }

    void write_counts(const CountLimits& limits) const {
        const ToggleStorage& storage = block_.storage;
        for (int c = 0; c < model_.counts; ++c) {
            int count = model_.origin_counts[c];
            for (int j = 0; j < std::ssize(leaf_.states); ++j) {
                count += model_.gain(c, asset_of(j), State::origin, leaf_.states[j]);
            }
            const auto [least, most] = limits.of(model_, c);
            storage.room[c] = {std::min(1.0 * least - count, 0.0), std::max(1.0 * most - count, 0.0)};
            storage.multiplier[c] = search_.dual_.count_multiplier(search_.guide_.multipliers, c);
            for (int i = 0; const Doubt& doubt : doubts_) {
                storage.gain[c][i++] =
                    model_.gain(c, asset_of(doubt.member), leaf_.states[doubt.member], doubt.other.state);
            }
        }
    }

    const GuidedSearch& search_;
    const ModelView& model_;
    const bound::Split& split_;
    const Leaf& leaf_;
    std::vector<Doubt> doubts_;
    std::vector<int> rows_; // that bind
    std::vector<int> inside_;
    model::Buffer buffer_;
    ToggleBlock block_;
};

GuidedSearch::GuidedSearch(Executor& executor, const ModelView& model, const Guide& guide)
    : executor_(executor), model_(model), guide_(guide.node), dual_(*guide.dual), cutoff_(guide.cutoff) {
    cutoff_.ignores_counts = true;
}

GuidedSearch::Outcome GuidedSearch::run(const Order& order, const std::function<bool()>& stop) const {
    std::vector<State> states(guide_.members.size());
    for (const Member& member : rounded(guide_, dual_, order.counts)) {
        const auto place =
            std::ranges::lower_bound(guide_.members, member.asset, {}, &Member::asset) - guide_.members.begin();
        assert(guide_.members[place].asset == member.asset && is_single(member.domain.states));
        states[place] = static_cast<State>(std::countr_zero(member.domain.states));
    }
    Outcome outcome;
    Leaf best = solved(std::move(states), guide_.multipliers, stop, outcome.work);
    if (best.value == infinity) { return outcome; }
    // A long search may rely on weights or rows going past their bounds, and then a plain descent is tried.
    for (Order next = order; best.value > order.enough && !stop(); ++next.key) {
        states = Proposal(*this, best, next).run(stop, outcome.work);
        if (states == best.states) { break; }
        Leaf leaf = solved(std::move(states), best.multipliers, stop, outcome.work);
        if (leaf.value < best.value - tolerance::same_score * std::abs(best.value)) {
            best = std::move(leaf);
        } else if (std::exchange(next.patience, 0) == 0) {
            break;
        }
    }
    outcome.moves = std::move(best.portfolio);
    return outcome;
}

GuidedSearch::Leaf GuidedSearch::solved(std::vector<State> states, bound::Multipliers multipliers,
                                        const std::function<bool()>& stop, double& work) const {
    Leaf leaf{.states = std::move(states), .multipliers = std::move(multipliers)};
    std::vector<Member> members;
    for (std::size_t j = 0; j < leaf.states.size(); ++j) {
        if (leaf.states[j] != State::origin) { members.push_back({guide_.members[j].asset, {only(leaf.states[j])}}); }
    }
    bound::Dual dual(model_, *guide_.split, members, cutoff_);
    const double value = dual.ascend(executor_, leaf.multipliers, dual.for_solution(), stop).bound;
    work += dual.work();
    if (value > cutoff_.variance || value == -infinity) { return leaf; }
    leaf.value = value;
    leaf.seen = dual.for_screening(leaf.multipliers);
    leaf.portfolio = mean_moves(members, dual, 0);
    for (std::size_t place = 0; const State state : leaf.states) {
        leaf.moves.push_back(state != State::origin ? leaf.portfolio.weights[place++] : 0);
    }
    return leaf;
}

std::vector<GuidedSearch::Doubt> GuidedSearch::doubts_at(const Leaf& leaf, int wanted) const {
    std::vector<Doubt> doubts;
    for (int j = 0; j < std::ssize(leaf.states); ++j) {
        Choice other{.cost = infinity};
        double own = 0;
        for (const Choice& choice : dual_.choices(j)) {
            if (choice.state == leaf.states[j]) {
                own = choice.cost;
            } else if (choice.cost < other.cost) {
                other = choice;
            }
        }
        if (other.cost < infinity) { doubts.push_back({other.cost - own, j, other}); }
    }
    const auto end = doubts.begin() + std::min<std::ptrdiff_t>(wanted, std::ssize(doubts));
    std::ranges::nth_element(doubts, end, {}, [](const Doubt& doubt) { return std::pair(doubt.cost, doubt.member); });
    doubts.erase(end, doubts.end());
    return doubts;
}

std::vector<int> GuidedSearch::binding_rows(const Leaf& leaf) const {
    const double tilt = dual_.tilt(leaf.multipliers);
    std::vector<int> rows;
    for (int r = 0; r < model_.rows; ++r) {
        if (leaf.multipliers(guide_.split->rank() + r) != 0 || cutoff_.rows.bounds_of(model_, r).is_point() ||
            (r == return_row && tilt > cutoff_.tilt.lower && tilt < cutoff_.tilt.upper)) {
            rows.push_back(r);
        }
    }
    return rows;
}

} // namespace sparsefolio::search
