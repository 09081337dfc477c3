#include "host/heuristics/guided_search.hpp"

#include "host/bound/dual_choices.hpp"
#include "host/cpu/dispatch.hpp"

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

GuidedSearch::GuidedSearch(const ModelView& model, const Guide& guide)
    : model_(model), guide_(guide.node), cutoff_(guide.cutoff), dual_(model, *guide_.split, guide_.members, cutoff_) {
    dual_.certify(guide_.multipliers, guide.smoothing);
    cutoff_.ignores_counts = true;
}

GuidedSearch::Outcome GuidedSearch::run(const Order& order, const std::function<bool()>& stop) const {
    std::vector<State> states(guide_.members.size());
    for (const Member& member : rounded(guide_, dual_, order.counts)) {
        const auto place =
            std::ranges::lower_bound(guide_.members, member.asset, {}, &Member::asset) - guide_.members.begin();
        states[place] = static_cast<State>(std::countr_zero(member.domain.states));
    }
    Outcome outcome;
    Leaf best = solved(std::move(states), guide_.multipliers, stop, outcome.work);
    if (best.value == infinity) { return outcome; }
    // A long search may rely on weights or rows going past their bounds, and then a plain descent is tried.
    for (Order next = order; best.value > order.enough && !stop(); ++next.key) {
        states = proposal(best, next, stop, outcome.work);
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
    const double value = dual.solve_exactly(leaf.multipliers, stop).bound;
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

std::vector<State> GuidedSearch::proposal(const Leaf& leaf, const Order& order, const std::function<bool()>& stop,
                                          double& work) const {
    const bound::Split& split = *guide_.split;
    const int rank = split.rank();
    const std::vector<Doubt> doubts = doubts_at(leaf, order.doubtful);
    const std::vector<int> rows = binding_rows(leaf);
    const int unknowns = rank + static_cast<int>(rows.size());
    model::Buffer buffer;
    auto storage = buffer.lay_out<ToggleStorage>(
        ToggleShape{static_cast<int>(doubts.size()), unknowns, leaf.portfolio.size(), model_.counts});

    const auto multiplier = [&](int r) { return leaf.seen[rank + r]; };
    const auto piece_at = [&](int asset, State state, double move) -> const Piece& {
        const Piece* piece = model_.pieces_of(asset).piece_at(move, only(state));
        return piece != nullptr ? *piece : *model_.pieces_of(asset).begin();
    };
    const auto specific_of = [&](int asset) { return std::max(split.specific(asset), tolerance::calm_variance); };
    const auto write_column = [&](int asset, const Piece& piece, auto put) {
        for (int t = 0; const double loading : split.loadings(asset)) { put(t++, loading); }
        for (int t = rank; const int r : rows) {
            const int bend = model_.bend_of(r);
            put(t++, cutoff_.rows.coefficient(model_, r, asset) + (bend != none ? model_.line(piece, bend).slope : 0));
        }
    };
    const auto is_inside = [](const Piece& piece, double move) {
        return move > piece.range.lower && move < piece.range.upper;
    };

    for (int t = 0; t < rank; ++t) { storage.system[t][t] = 1; }
    storage.shape.inside = 0;
    for (std::size_t j = 0; j < leaf.states.size(); ++j) {
        const int asset = guide_.members[j].asset;
        if (leaf.moves[j] == 0) { continue; }
        if (const Piece& piece = piece_at(asset, leaf.states[j], leaf.moves[j]); is_inside(piece, leaf.moves[j])) {
            write_column(asset, piece,
                         [row = storage.weighted[storage.shape.inside++],
                          scale = 1 / std::sqrt(specific_of(asset))](int t, double entry) { row[t] = scale * entry; });
        }
    }
    for (int i = 0; i < std::ssize(doubts); ++i) {
        const auto& [cost, j, choice] = doubts[i];
        const int asset = guide_.members[j].asset;
        const Piece& own = piece_at(asset, leaf.states[j], leaf.moves[j]);
        const Piece& other = piece_at(asset, choice.state, choice.move);
        for (const auto& [piece, arrays] : {std::pair(&own, storage.own), std::pair(&other, storage.other)}) {
            const Line line = model_.priced_line(*piece, multiplier);
            arrays.lower[i] = piece->range.lower;
            arrays.upper[i] = piece->range.upper;
            arrays.offset[i] = line.offset;
            arrays.slope[i] = line.slope;
        }
        write_column(asset, own.range.is_point() ? other : own,
                     [&](int t, double entry) { storage.system[t][unknowns + i] = entry; });
        double rate = split.loadings(asset).dot(leaf.multipliers.head(rank)) + split.gradient(asset) +
                      (model_.gradient != nullptr ? model_.gradient[asset] : 0);
        for (int r = 0; r < model_.rows; ++r) { rate += multiplier(r) * cutoff_.rows.coefficient(model_, r, asset); }
        storage.rate[i] = rate;
        storage.specific[i] = specific_of(asset);
        storage.give[i] = leaf.moves[j] != 0 && is_inside(own, leaf.moves[j]) ? 1 / storage.specific[i] : 0;
        storage.fixed_move[i] = leaf.moves[j] + storage.give[i] * rate;
    }
    write_counts(storage, leaf, doubts, order.counts);

    const ToggleOrder toggles{order.key, order.patience, tolerance::same_score * std::abs(leaf.value)};
    work += cpu::kernel_set().search_toggles(storage, toggles, cpu::alarm_for(stop)) +
            work_of::gather * unknowns * static_cast<double>(doubts.size() + leaf.portfolio.size());
    std::vector<State> states = leaf.states;
    for (std::size_t i = 0; i < doubts.size(); ++i) {
        if (storage.best_toggled[i] != 0) { states[doubts[i].member] = doubts[i].other.state; }
    }
    return states;
}

void GuidedSearch::write_counts(const ToggleStorage& storage, const Leaf& leaf, std::span<const Doubt> doubts,
                                const CountLimits& limits) const {
    for (int c = 0; c < model_.counts; ++c) {
        int count = model_.origin_counts[c];
        for (std::size_t j = 0; j < leaf.states.size(); ++j) {
            count += model_.gain(c, guide_.members[j].asset, State::origin, leaf.states[j]);
        }
        const auto [least, most] = limits.of(model_, c);
        storage.room[c] = {std::min(1.0 * least - count, 0.0), std::max(1.0 * most - count, 0.0)};
        storage.price[c] = dual_.count_multiplier(guide_.multipliers, c);
        for (std::size_t i = 0; i < doubts.size(); ++i) {
            const int j = doubts[i].member;
            storage.gain[c][i] = model_.gain(c, guide_.members[j].asset, leaf.states[j], doubts[i].other.state);
        }
    }
}

} // namespace sparsefolio::search
