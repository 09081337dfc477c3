#include "host/proof/perspective_proof.hpp"

#include "host/bound/dual_choices.hpp"
#include "kernels/core/tolerance.hpp"

#include <bit>
#include <utility>

namespace sparsefolio::search {

using namespace kernels;
using bound::Cutoff;
using bound::Dual;
using bound::Member;

namespace {

constexpr std::size_t batch_width = 8;       // nodes; more would be solved before the first has improved the cutoff
constexpr std::size_t nodes_to_widen = 2000; // in a larger tree a wider batch wastes little
constexpr std::size_t most_open_members = 8'000'000; // about 250 MiB; beyond that the newest nodes come first

std::uint64_t hash_of(std::span<const Member> members) {
    std::uint64_t hash = 0;
    for (const Member& member : members) {
        hash = derive(derive(hash, member.asset), member.domain.states);
        for (const double end : {member.domain.range.lower, member.domain.range.upper}) {
            hash = derive(hash, std::bit_cast<std::uint64_t>(end));
        }
    }
    return hash;
}

} // namespace

struct PerspectiveProof::Solved {
    DualNode node;
    std::shared_ptr<const Dual> dual;
    double bound = 0;
    Portfolio relaxed;
};

struct PerspectiveProof::NodeRun {
    Node node;
    Screening screening;
    std::shared_ptr<Dual> dual;
    std::size_t members_solved = 0;
    double ceiling = 0;
    double work = 0;

    std::vector<Node> children; ///< or the node itself, if it must be solved again
    bool given_up = false;
    std::uint64_t rounding = 0;
    std::optional<Portfolio> candidate;
    Portfolio relaxed;
    int fewest = 0; ///< at the root, a bound on the count that is minimised
    std::optional<Guide> guide;

    void split_in_two() {
        node.is_root = false;
        children.reserve(2);
        children.push_back(node);
        children.push_back(std::move(node));
    }
};

bool PerspectiveProof::Node::contains(const KnownOptimum& optimum) const {
    int moves_listed = 0;
    for (const auto& [asset, domain] : dual.members) {
        if (!optimum.is_within(asset, domain)) { return false; }
        moves_listed += optimum.moves(asset) ? 1 : 0;
    }
    return (dual.open_universe || moves_listed == optimum.figures().counts[moved_count]) && optimum.is_within(counts) &&
           (returns == Interval{} || returns.contains(optimum.expected_return()));
}

bool PerspectiveProof::applies(const Problem& problem, bool split_dense) {
    const ModelView& model = problem.constraints.view();
    const bool may_be_regular = model.covariance.rank == 0 || model.assets < model.covariance.rank;
    return problem.is_linear() || has_own_diagonal(model) ||
           (split_dense && may_be_regular && model.assets <= bound::Split::most_dense_assets);
}

PerspectiveProof::PerspectiveProof(const Context& context, const Problem& problem, Incumbent& incumbent,
                                   ExchangePool& pool, const Root& markowitz, std::shared_ptr<const bound::Split> split)
    : context_(context), problem_(problem), model_(problem.constraints.view()), incumbent_(incumbent), pool_(pool),
      markowitz_(markowitz), given_split_(std::move(split)), stop_([&incumbent] { return incumbent.out_of_time(); }),
      open_(problem, incumbent) {}

void PerspectiveProof::begin() {
    begun_ = true;
    Node root{.dual = first_node(problem_, incumbent_.found() && incumbent_.best().size() <= max_support
                                               ? incumbent_.best()
                                               : markowitz_.stages.front().portfolio)};
    if (given_split_ || problem_.is_linear()) {
        root.dual = whole_node(model_, given_split_ ? given_split_ : std::make_shared<const bound::Split>());
    } else if (!root.dual.open_universe &&
               (model_.covariance.rank == 0 || std::ssize(root.dual.members) < model_.covariance.rank)) {
        const std::vector<int> assets = assets_of(root.dual.members);
        work_ += bound::Split::work_for(static_cast<int>(assets.size()));
        root.dual.split = assets.empty() ? nullptr : bound::Split::of(model_.covariance, assets);
        if (!root.dual.split) { return; }
        root.dual.multipliers = Dual::zero_multipliers(model_, *root.dual.split);
    }
    if (problem_.goal.merit == Merit::sharpe) {
        const double least = -incumbent_.merit_to_beat() * std::sqrt(std::max(markowitz_.bound, 0.0));
        root.returns = {std::max(least, problem_.goal.least_return),
                        problem_.rows.returns.upper + problem_.goal.return_offset};
    }
    root.counts = problem_.counts;
    if (problem_.minimised) { root.counts[*problem_.minimised].most = static_cast<int>(incumbent_.lower_bound()); }
    root_ = root;
    open_.push(std::move(root));
}

/// A count's tree is for the least count that is not ruled out, so whatever it finds is optimal.
void PerspectiveProof::aim_at_count() {
    if (!root_ || !problem_.minimised || incumbent_.settled()) { return; }
    int& level = root_->counts[*problem_.minimised].most;
    if (level >= incumbent_.lower_bound()) { return; }
    level = static_cast<int>(incumbent_.lower_bound());
    open_.restart(*root_);
}

double PerspectiveProof::unit() const {
    if (problem_.is_linear()) { return std::max(2 * std::abs(incumbent_.figures().merit), tolerance::calm_deviation); }
    const double known = incumbent_.found() ? incumbent_.figures().variance : markowitz_.stages.front().merit;
    const double variance = problem_.minimised && problem_.has_cap() ? problem_.goal.cap : known;
    constexpr double least_origin_variance = 1e-6;
    return std::max(variance, kernels::tolerance::calm_variance * (model_.origin.variance + least_origin_variance));
}

/// Of any portfolio, for a variance or a utility.
double PerspectiveProof::highest_merit() const {
    const Goal& goal = problem_.goal;
    const double loss =
        goal.merit == Merit::utility ? -2 * goal.tilt * (problem_.rows.returns.lower + goal.return_offset) : 0;
    return problem_.constraints.largest_variance() + std::max(loss, 0.0);
}

double PerspectiveProof::gap() const {
    return open_.empty() ? 0 : std::ranges::max(open_.nodes(), {}, &Node::shortfall).shortfall;
}

/// A better portfolio has a variance below some line in its return, and below the cap if there is one.
Cutoff PerspectiveProof::cutoff_for(const Node& node) const {
    const Goal& goal = problem_.goal;
    const double merit = incumbent_.merit_to_beat();
    Cutoff cutoff{.rows = problem_.rows, .counts = node.counts, .return_row = -goal.return_offset, .variance = merit};
    if (goal.merit == Merit::variance) {
        cutoff.variance = std::min(merit, highest_merit());
    } else if (goal.merit == Merit::sharpe) {
        // The chord of  V = (R / Sharpe)^2  over the node's returns.
        const auto [low, high] = node.returns;
        cutoff.tilt.lower = cutoff.tilt.upper = (low + high) / (2 * squared(merit));
        cutoff.variance = -low * high / squared(merit);
        Interval& bounds = cutoff.rows.returns;
        bounds = {bounds.nearest(low - goal.return_offset), bounds.nearest(high - goal.return_offset)};
    } else if (problem_.is_linear()) {
        cutoff.tilt = {1, 1};
        cutoff.variance = 2 * merit;
    } else if (problem_.has_cap()) {
        const bool is_utility = goal.merit == Merit::utility;
        cutoff.tilt = {0, is_utility ? goal.tilt : infinity};
        cutoff.return_row += is_utility ? (goal.cap - merit) / (2 * goal.tilt) : -merit;
        cutoff.variance = goal.cap;
    } else {
        cutoff.tilt = {goal.tilt, goal.tilt};
        cutoff.variance = std::min(merit, highest_merit());
    }
    return cutoff;
}

double PerspectiveProof::merit_bound(const Node& node, const Cutoff& cutoff, double bound, double tilt) const {
    const Goal& goal = problem_.goal;
    if (goal.merit == Merit::variance && bound > problem_.constraints.largest_variance()) { return infinity; }
    const double least = bound - 2 * tilt * (cutoff.return_row + goal.return_offset); // of V - 2 t R
    if (problem_.is_linear()) { return least / 2; }
    if (goal.merit != Merit::sharpe) { return goal.bound({tilt, 0, least / 2}); }
    // R / sqrt(least + 2 t R) falls and then rises, so it is largest at an end.
    const auto merit_at = [&](double excess) {
        return least + 2 * tilt * excess > 0 ? -excess / std::sqrt(least + 2 * tilt * excess) : -infinity;
    };
    return std::min(merit_at(node.returns.lower), merit_at(node.returns.upper));
}

void PerspectiveProof::advance(double work) {
    if (needs_incumbent(problem_) && !incumbent_.found()) { return; }
    const double end = work_ + work;
    const double before = work_;
    const double counted_before = incumbent_.work();
    if (!begun_) { begin(); }
    aim_at_count();
    while (work_ < end && !open_.empty() && !incumbent_.finished()) {
        std::vector<NodeRun> batch = next_batch();
        const auto count = static_cast<int>(batch.size());
        if (context_.executor.gathers_blocks()) {
            climb(batch);
        } else {
            context_.workers.for_each(count, [&](int index, int) { climb({&batch[index], 1}); });
        }
        std::vector<Screening> screenings;
        for (const NodeRun& run : batch) {
            if (run.node.dual.open_universe) { screenings.push_back(run.screening); }
        }
        if (!screenings.empty()) { work_ += widen(context_, model_, screenings, stop_); }
        for (NodeRun& run : batch) {
            const auto own = std::ranges::find(screenings, &run.node.dual, &Screening::node);
            if (own != screenings.end()) { run.screening.covered = own->covered; }
        }
        context_.workers.for_each(count, [&](int index, int) { decide(batch[index]); });
        for (NodeRun& run : batch) { settle(run); }
        conclude();
        incumbent_.report();
    }
    incumbent_.count_work(work_ - before - (incumbent_.work() - counted_before)); // roundings count themselves
}

std::vector<PerspectiveProof::NodeRun> PerspectiveProof::next_batch() {
    const bool crowded = open_.size() * open_.nodes().back().dual.members.size() > most_open_members;
    std::vector<NodeRun> batch;
    for (Node& node : open_.take(batch_width * (1 + open_.size() / nodes_to_widen), crowded)) {
        batch.push_back({.node = std::move(node)});
    }
    return batch;
}

/// A portfolio that was found while the node waited leaves less room, so its last choices rule out more states.
void PerspectiveProof::screen_again(NodeRun& run) const {
    const std::shared_ptr<const Solved> last = std::move(run.node.last);
    if (!last) { return; }
    const double room = std::max(cutoff_for(run.node).variance - last->bound, 0.0);
    run.node.dual.members = screened(last->node, *last->dual, model_, room);
    run.work += narrow_split(run.node.dual, model_, last->relaxed, false);
}

/// V / (16 K) at the root, for a variance V among K assets. A child takes its parent's last smoothing, times
/// `sharpening` if it has many members. Without that factor more large nodes fit in a work limit, and setting each one
/// up is the host's work, which limits a sweep on a card.
double PerspectiveProof::first_smoothing(const Node& node) const {
    constexpr int most_sharing = 100;
    constexpr std::size_t few_members = 64;
    if (node.smoothing <= 0) { return unit() / (16.0 * std::clamp(node.counts.moved.most, 1, most_sharing)); }
    return std::min(node.smoothing * (node.dual.members.size() > few_members ? sharpening : 1), unit());
}

void PerspectiveProof::climb(std::span<NodeRun> runs) const {
    std::vector<BlockJob> blocks;
    for (NodeRun& run : runs) {
        screen_again(run);
        Node& node = run.node;
        run.screening = {.node = &node.dual, .cutoff = cutoff_for(node), .covered = !node.dual.open_universe};
        run.dual = std::make_shared<Dual>(model_, *node.dual.split, node.dual.members, run.screening.cutoff);
        const AscentOrder order = node.is_leaf
                                      ? run.dual->for_solution()
                                      : run.dual->for_bound(first_smoothing(node), tolerance::solve_gap * unit());
        blocks.emplace_back(&run.dual->begin(node.dual.multipliers, order));
    }
    context_.executor.run_blocks(blocks, stop_);
    for (NodeRun& run : runs) {
        DualNode& node = run.node.dual;
        const Dual::Ascent ascent = run.dual->finish(node.multipliers);
        run.node.smoothing = ascent.smoothing;
        run.ceiling = ascent.ceiling;
        run.screening.bound = ascent.bound;
        run.screening.multipliers = run.dual->for_screening(node.multipliers);
        run.members_solved = node.members.size();
    }
}

void PerspectiveProof::decide(NodeRun& run) const {
    Node& node = run.node;
    const Cutoff& cutoff = run.screening.cutoff;
    double bound = run.screening.bound;
    run.work += run.dual->work();
    if (!run.screening.covered) {
        run.children.push_back(std::move(node));
        return;
    }
    if (node.dual.members.size() != run.members_solved) {
        run.dual = std::make_shared<Dual>(model_, *node.dual.split, node.dual.members, cutoff);
        bound = run.dual->certify(context_.executor, node.dual.multipliers, node.smoothing);
        run.work += run.dual->work();
    }
    const Dual& dual = *run.dual;
    const double room = cutoff.variance - bound;
    node.bound = std::max(node.bound, merit_bound(node, cutoff, bound, dual.tilt(node.dual.multipliers)));
    node.shortfall = room / (incumbent_.found() ? unit() : cutoff.variance);
    if (const std::optional<int> count = problem_.minimised; count && node.depth == 0 && room < 0) {
        // The bound is linear in the count's limit, so it also rules out counts above the tree's.
        const double multiplier = dual.count_multiplier(node.dual.multipliers, *count);
        constexpr double rounding = 1e-9; // must not add a count
        const double further = multiplier > 0 ? std::ceil(-room / (2 * multiplier) * (1 - rounding)) : 0;
        run.fewest = node.counts[*count].most + static_cast<int>(std::min<double>(further, no_count_limit));
    }
    if (room < 0) { return; }
    const bool newcomers_matter = run.screening.bound - bound > unimportant_change(room, bound);
    if (newcomers_matter || stop_()) {
        run.children.push_back(std::move(node));
        return;
    }

    const std::vector<Member> leaf = rounded(node.dual, dual, node.counts);
    run.rounding = hash_of(leaf);
    if (!rounded_.contains(run.rounding)) {
        // Any rounding is a start for the search, but only a better portfolio is worth solving to the end.
        Cutoff own = cutoff;
        own.ignores_counts = true;
        if (node.depth == 0) { own.variance = std::max(own.variance, highest_merit()); }
        Dual weights(model_, *node.dual.split, leaf, own);
        bound::Multipliers multipliers = node.dual.multipliers;
        if (weights.ascend(context_.executor, multipliers, weights.for_solution(), stop_).bound <= own.variance) {
            run.candidate = mean_moves(leaf, weights, 0);
        }
        run.work += weights.work();
    }
    constexpr double least_share = 1e-3; // smoothing leaves a trace of every member in the relaxation
    if (relaxed_.empty() || !node.dual.open_universe) {
        run.relaxed = mean_moves(node.dual.members, dual, least_share);
    }
    // Screening for one count leaves out assets that a higher count may need.
    if (!problem_.is_linear() && (node.depth == 0 || (node.is_root && !problem_.minimised))) {
        run.guide = {node.dual, run.dual, cutoff};
        run.guide->cutoff.variance = std::max(cutoff.variance, highest_merit());
    }
    branch(run, bound, room);
}

void PerspectiveProof::branch(NodeRun& run, double bound, double room) const {
    Node& node = run.node;
    const Dual& dual = *run.dual;
    const Branching branching = choose_branching(node.dual, dual, model_, room);
    const int count = problem_.constraints.has_holes() ? count_to_branch_at(node.dual, dual, node.counts) : none;
    std::vector<Member> solved = std::exchange(node.dual.members, screened(node.dual, dual, model_, room));
    const double narrowing = narrow_split(node.dual, model_, run.relaxed, branching.asset == none);
    run.work += narrowing;
    const bool is_first = node.depth++ == 0; // no search has run yet
    const auto [low, high] = node.returns;
    // The range of returns is split first if its chord accounts for a third of the gap.
    const double chord_error = squared((high - low) / (2 * incumbent_.merit_to_beat()));
    if (problem_.goal.merit == Merit::sharpe && chord_error > room / 3) {
        run.split_in_two();
        run.children[0].returns.upper = run.children[1].returns.lower = std::sqrt(low * high);
    } else if (count != none && !is_first) {
        run.split_in_two();
        run.children[0].counts.moved.most = count;
        run.children[1].counts.moved.least = count + 1;
    } else if (narrowing > 0 || ((run.candidate || is_first) && !run.node.waited)) {
        node.waited = narrowing == 0; // a stronger split or a better portfolio may close it as it is
        // For the other goals a better portfolio also changes the left side of the cutoff, which the choices are for.
        if (node.waited && !node.dual.open_universe && !needs_incumbent(problem_)) {
            node.last =
                std::make_shared<const Solved>(DualNode{.members = std::move(solved)}, run.dual, bound, run.relaxed);
        }
        run.children.push_back(std::move(node));
    } else if (branching.asset == none && !node.is_leaf) {
        node.is_leaf = true;
        run.children.push_back(std::move(node));
    } else if (branching.asset == none || (branching.doubt == 0 && run.ceiling < run.screening.cutoff.variance &&
                                           node.shortfall < tolerance::optimal_gap / 2)) {
        run.given_up = true;
    } else {
        node.waited = node.is_leaf = false;
        run.split_in_two();
        restrict_member(run.children[0].dual, branching.asset, branching.first);
        restrict_member(run.children[1].dual, branching.asset, branching.second);
    }
}

void PerspectiveProof::settle(NodeRun& run) {
    work_ += run.work;
    ++nodes_;
    if (run.rounding != 0) { rounded_.insert(run.rounding); }
    if (relaxed_.empty()) { relaxed_ = run.relaxed; }
    if (run.guide) { guide_ = std::move(run.guide); }
    if (run.candidate) {
        const double before = incumbent_.work();
        const bool valid = incumbent_.offer(*run.candidate) || problem_.check_but_for_steps(*run.candidate);
        work_ += incumbent_.work() - before;
        const bool exact = valid && !given_split_ && !needs_incumbent(problem_);
        if (!exact && !(problem_.minimised && problem_.meets_rows(*run.candidate)) &&
            run.candidate->size() <= max_support) {
            work_ += pool_.trim(*run.candidate);
        }
    }
    if (run.fewest > 0) { incumbent_.prove(run.fewest); }
    // The next count's root starts where this one ended, unless the multipliers ran away for want of a portfolio.
    constexpr double runaway = 1e3;
    if (run.fewest > 0 && root_ && run.node.dual.multipliers.lpNorm<Eigen::Infinity>() < runaway) {
        root_->dual.members = std::move(run.node.dual.members);
        root_->dual.multipliers = std::move(run.node.dual.multipliers);
    }
    if (run.given_up) { open_.give_up(run.node.bound); }
    for (Node& child : run.children) { open_.push(std::move(child)); }
}

void PerspectiveProof::conclude() {
    open_.prune([](const Node&) { return false; });
    open_.conclude(root_ ? root_->counts : problem_.counts);
    aim_at_count();
}

} // namespace sparsefolio::search
