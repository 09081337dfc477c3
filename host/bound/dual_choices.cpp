#include "host/bound/dual_choices.hpp"

namespace sparsefolio::search {

using namespace kernels;
using bound::Choice;
using bound::Member;

namespace {

StateSet within(std::span<const Choice> choices, double room) {
    StateSet states = 0;
    for (const Choice& choice : choices) {
        if (choice.cost <= room) { states |= only(choice.state); }
    }
    return states;
}

/// The cheapest state off the origin, or null.
const Choice* best_off_origin(std::span<const Choice> choices) {
    const std::span<const Choice> others = choices.subspan(choices.front().state == State::origin ? 1 : 0);
    return others.empty() ? nullptr : &*std::ranges::min_element(others, {}, &Choice::cost);
}

double share_off_origin(std::span<const Choice> choices) {
    return choices.front().state == State::origin ? 1 - choices.front().share : 1;
}

double mean_count(const DualNode& node, const bound::Dual& dual) {
    double count = 0;
    for (std::size_t j = 0; j < node.members.size(); ++j) { count += share_off_origin(dual.choices(j)); }
    return count;
}

/// The member that loses most by rounding to a step.
Branching branching_between_steps(const DualNode& node, const bound::Dual& dual, const ModelView& model) {
    Branching best;
    double best_loss = 0;
    for (std::size_t j = 0; j < node.members.size(); ++j) {
        const int asset = node.members[j].asset;
        const Interval range = node.members[j].domain.range;
        const Choice& likeliest = *std::ranges::min_element(dual.choices(j), {}, &Choice::cost);
        const StateSet state = only(likeliest.state);
        const double z = likeliest.move;
        const Piece* piece = model.pieces_of(asset).piece_at(z, state);
        const double loss =
            piece != nullptr ? (node.split->specific(asset) + tolerance::dust) * squared(z - piece->on_step(z)) : 0;
        if (loss > best_loss) {
            best_loss = loss;
            best = {asset, {state, {range.lower, z}}, {state, {z, range.upper}}, 0.5};
        }
    }
    return best;
}

} // namespace

std::vector<Member> screened(const DualNode& node, const bound::Dual& dual, const ModelView& model, double room) {
    // An idle member that is dropped may have to be found again, so the list is thinned only once it is mostly idle.
    constexpr double short_list = 512;
    const bool crowded =
        node.open_universe && static_cast<double>(node.members.size()) > 3 * mean_count(node, dual) + short_list;
    std::vector<Member> kept;
    kept.reserve(node.members.size());
    for (std::size_t j = 0; j < node.members.size(); ++j) {
        const Member member{node.members[j].asset, {within(dual.choices(j), room), node.members[j].domain.range}};
        const bool untouched = node.members[j].domain == Domain{model.allowed[member.asset]};
        if (node.open_universe ? crowded && untouched && share_off_origin(dual.choices(j)) == 0
                               : member.domain.states == only(State::origin)) {
            continue;
        }
        kept.push_back(member);
    }
    return kept;
}

void restrict_member(DualNode& node, int asset, Domain domain) {
    const auto place = std::ranges::lower_bound(node.members, asset, {}, &Member::asset);
    if (place != node.members.end() && place->asset == asset) {
        place->domain = domain;
        return;
    }
    assert(node.open_universe);
    node.members.insert(place, {asset, domain});
}

Branching choose_branching(const DualNode& node, const bound::Dual& dual, const ModelView& model, double room) {
    Branching best;
    std::pair best_score(-1.0, 0.0);
    for (std::size_t j = 0; j < node.members.size(); ++j) {
        const std::span<const Choice> choices = dual.choices(j);
        const Choice& likeliest = *std::ranges::min_element(choices, {}, &Choice::cost);
        const StateSet others = without(within(choices, room), only(likeliest.state));
        if (others == 0) { continue; }
        double spread = 0;
        double nearest = infinity;
        for (const Choice& choice : choices) {
            if (!has(others, choice.state)) { continue; }
            spread = std::max(spread, squared(choice.move - likeliest.move));
            nearest = std::min(nearest, choice.cost);
        }
        const double doubt = 1 - likeliest.share;
        const double weight = node.split->is_riskless() ? 1 : node.split->specific(node.members[j].asset);
        const std::pair score(doubt * likeliest.share * (weight * spread + tolerance::dust), -nearest);
        if (score > best_score) {
            best_score = score;
            const Domain domain = node.members[j].domain;
            const StateSet alone = only(has(others, State::origin) ? State::origin : likeliest.state);
            best = {node.members[j].asset,
                    {alone, domain.range},
                    {without(within(choices, room), alone), domain.range},
                    doubt};
        }
    }
    return best.asset != none ? best : branching_between_steps(node, dual, model);
}

int count_to_branch_at(const DualNode& node, const bound::Dual& dual, const CountLimits& counts) {
    const double count = mean_count(node, dual);
    const auto below = static_cast<int>(count);
    constexpr double blur = 0.02; // what the smoothing alone does to a whole count
    const bool is_fractional = std::abs(count - std::round(count)) > blur;
    return is_fractional && below >= counts.moved.least && below < counts.moved.most ? below : none;
}

std::vector<Member> rounded(const DualNode& node, const bound::Dual& dual, const CountLimits& counts) {
    std::vector<std::pair<double, Member>> ranked; // by the cost of leaving the origin
    ranked.reserve(node.members.size());
    for (std::size_t j = 0; j < node.members.size(); ++j) {
        const std::span<const Choice> choices = dual.choices(j);
        if (const Choice* best = best_off_origin(choices)) {
            ranked.emplace_back(choices.front().state == State::origin ? best->cost - choices.front().cost : -infinity,
                                Member{node.members[j].asset, {only(best->state), node.members[j].domain.range}});
        }
    }
    const int wanted = std::max(std::min(static_cast<int>(std::lround(mean_count(node, dual))), counts.moved.most),
                                counts.moved.least);
    std::vector<Member> members;
    if (ranked.empty()) { return members; }
    std::vector<std::pair<double, int>> order(ranked.size());
    std::ranges::transform(ranked, order.begin(),
                           [](const auto& entry) { return std::pair(entry.first, entry.second.asset); });
    const auto first_out = order.begin() + std::min<std::ptrdiff_t>(wanted, std::ssize(order));
    std::ranges::nth_element(order, first_out);
    for (const auto& [cost, member] : ranked) {
        if (first_out == order.end() || std::pair(cost, member.asset) < *first_out || cost == -infinity) {
            members.push_back(member);
        }
    }
    return members;
}

Portfolio mean_moves(std::span<const Member> members, const bound::Dual& dual, double least_share) {
    Portfolio moves;
    for (std::size_t j = 0; j < members.size(); ++j) {
        double move = 0;
        for (const Choice& choice : dual.choices(j)) { move += choice.share * choice.move; }
        if (has(members[j].domain.states, State::origin) &&
            (move == 0 || share_off_origin(dual.choices(j)) < least_share)) {
            continue;
        }
        moves.assets.push_back(members[j].asset);
        moves.weights.push_back(move);
    }
    return moves;
}

std::vector<int> assets_of(std::span<const Member> members) {
    std::vector<int> assets(members.size());
    std::ranges::transform(members, assets.begin(), &Member::asset);
    return assets;
}

double narrow_split(DualNode& node, const ModelView& model, const Portfolio& moves, bool must_be_exact) {
    const auto size = static_cast<int>(node.members.size());
    const bool starts_afresh = must_be_exact && !node.split->is_exact();
    constexpr int least_rank = 32; // with fewer factors a node is quicker to solve than to split
    const int rank = node.split->rank();
    const bool has_shrunk = rank >= least_rank && 4 * size <= 3 * rank; // enough to repay a cubic split
    if (node.open_universe || node.split->is_riskless() || size == 0 || !(has_shrunk || starts_afresh) ||
        size > bound::Split::most_dense_assets) {
        return 0;
    }
    const std::vector<int> assets = assets_of(node.members);
    const std::shared_ptr<const bound::Split> split =
        starts_afresh ? bound::Split::of(model.covariance, assets) : node.split->narrowed(assets);
    if (!split) { return 0; }
    // At the best multipliers, those of the factors are the solution's exposures to them.
    const Eigen::Index others = node.multipliers.size() - rank;
    bound::Multipliers multipliers = bound::Multipliers::Zero(split->rank() + others);
    multipliers.tail(others) = node.multipliers.tail(others);
    for (int i = 0; i < moves.size(); ++i) {
        if (std::ranges::binary_search(assets, moves.assets[i])) {
            multipliers.head(size) += moves.weights[i] * split->loadings(moves.assets[i]);
        }
    }
    node.split = split;
    node.multipliers = std::move(multipliers);
    return bound::Split::work_for(size);
}

} // namespace sparsefolio::search
