#include "host/bound/dual_node.hpp"

#include "host/bound/dual_choices.hpp"
#include "host/model/ordering.hpp"
#include "kernels/chain/screening.hpp"

#include <numeric>

namespace sparsefolio::search {

using namespace kernels;
using bound::Member;

namespace {

/// A node takes in all assets that could matter once there are no more than this, or than it has members.
constexpr int few_survivors = 768;

void add_members(DualNode& node, const ModelView& model, std::span<const int> assets) {
    for (const int asset : assets) { node.members.push_back({asset, {model.allowed[asset]}}); }
    model::sort_by(node.members, [](const Member& member) { return member.asset; });
}

Job screening_for(const Screening& screening) {
    Job job{.screening_multipliers = screening.multipliers};
    for (const Member& member : screening.node->members) { job.current.assets.push_back(member.asset); }
    job.chain.order = {
        .task = Task::screen,
        .rows = screening.cutoff.rows,
        .candidates = std::max(few_survivors, job.current.size()),
        .room = screening.cutoff.ignores_states ? 0 : std::max(screening.cutoff.variance - screening.bound, 0.0) / 2,
        .ignores_states = screening.cutoff.ignores_states};
    return job;
}

void take_in(Screening& screening, const Job& job, const ModelView& model) {
    const Portfolio& listed = job.current;
    DualNode& node = *screening.node;
    const auto violators =
        static_cast<int>(std::ranges::count_if(listed.weights, [](double gain) { return gain < 0; }));
    // Violators lower the bound, which leaves the others more room than they were screened with. So the universe is
    // closed only if there are none.
    if (job.chain.candidates == listed.size() && (violators == 0 || screening.cutoff.ignores_states)) {
        add_members(node, model, listed.assets);
        node.open_universe = screening.cutoff.ignores_states;
        screening.covered = true;
        return;
    }
    // The first multipliers are poor, and most of their violators will not be held. So the list at most doubles.
    constexpr int near_violators = 32; // which the next multipliers may turn into violators
    constexpr int least_taken = 128;
    const int members = static_cast<int>(node.members.size());
    const int taken = std::min({listed.size(), violators + near_violators, std::max(members, least_taken)});
    std::vector<int> order(listed.size());
    std::iota(order.begin(), order.end(), 0);
    model::keep_lowest(order, taken, [&](int i) { return listed.weights[i]; });
    for (int& place : order) { place = listed.assets[place]; }
    add_members(node, model, order);
    screening.covered = taken >= job.chain.violators;
}

} // namespace

bool has_own_diagonal(const ModelView& model, double least_share) {
    const CovarianceView& q = model.covariance;
    int with_some = 0;
    for (int j = 0; j < model.assets && q.rank > 0; ++j) {
        with_some += q.specific[j] > least_share * squared(q.deviation[j]) ? 1 : 0;
    }
    return 2 * with_some > model.assets;
}

DualNode first_node(const Problem& problem, const Portfolio& start) {
    const ModelView& model = problem.constraints.view();
    // A short list pays where there are many assets to a factor. A matrix that is still to be split needs them all.
    const int rank = model.covariance.rank;
    const int short_list = 8 * rank + 64; // up to here screening the others costs as much as listing them
    const int most_listed =
        has_own_diagonal(model) && rank < few_factors ? short_list : bound::Split::most_dense_assets;
    DualNode node{.split = std::make_shared<const bound::Split>(model.covariance,
                                                                problem.constraints.market().sparse_loadings.get()),
                  .open_universe = model.assets > std::max(most_listed, rank)};
    std::vector<bool> listed(model.assets, !node.open_universe);
    for (const int asset : start.assets) { listed[asset] = true; }
    for (int j = 0; j < model.assets; ++j) {
        if ((listed[j] && model.movable(j)) || !has(model.allowed[j], State::origin)) {
            node.members.push_back({j, {model.allowed[j]}});
        }
    }
    node.multipliers = bound::Dual::zero_multipliers(model, *node.split);
    return node;
}

DualNode whole_node(const ModelView& model, std::shared_ptr<const bound::Split> split) {
    DualNode node{.split = std::move(split), .open_universe = false};
    for (int j = 0; j < model.assets; ++j) {
        if (model.movable(j)) { node.members.push_back({j, {model.allowed[j]}}); }
    }
    node.multipliers = bound::Dual::zero_multipliers(model, *node.split);
    return node;
}

double widen(const Context& context, const ModelView& model, std::span<Screening> screenings,
             const std::function<bool()>& stop) {
    std::vector<Job> jobs;
    std::vector<Job*> batch;
    jobs.reserve(screenings.size());
    Shape shape{.held = model.covariance.rank + model.rows + model.counts, .candidates = 1};
    for (const Screening& screening : screenings) {
        batch.push_back(&jobs.emplace_back(screening_for(screening)));
        shape.held = std::max(shape.held, jobs.back().chain.order.candidates);
    }
    context.executor.run(batch, shape, stop);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        if (jobs[i].chain.phase == Phase::done) { take_in(screenings[i], jobs[i], model); }
    }
    return static_cast<double>(jobs.size()) * screening_work(model);
}

bool finish_markowitz(const Context& context, const Problem& problem, const std::function<bool()>& stop, Root& root) {
    const Problem plain = problem.least_variance();
    const ModelView& model = problem.constraints.view();
    const double ceiling = problem.constraints.largest_variance();
    const bound::Cutoff cutoff{.rows = plain.rows,
                               .variance = root.stages.empty() ? ceiling : 2 * root.stages.back().merit + 1,
                               .ignores_states = true};
    // The members must be able to meet the rows, so with no portfolio known all assets are members.
    Portfolio everything{.assets = std::vector<int>(root.stages.empty() ? model.assets : 0)};
    std::iota(everything.assets.begin(), everything.assets.end(), 0);
    DualNode node = first_node(problem, root.stages.empty() ? everything : root.stages.back().portfolio);
    Portfolio moves;
    double bound = 0;
    for (std::size_t solved = 0; solved != node.members.size();) {
        solved = node.members.size();
        bound::Dual dual(model, *node.split, node.members, cutoff);
        bound = dual.ascend(context.executor, node.multipliers, dual.for_solution(), stop).bound;
        root.work += dual.work();
        moves = mean_moves(node.members, dual, 0);
        Screening screening{&node, cutoff, bound, dual.for_screening(node.multipliers)};
        if (node.open_universe) { root.work += widen(context, model, {&screening, 1}, stop); }
        if (stop()) { return false; }
    }
    if (bound > ceiling) {
        root.bound = infinity;
        return true;
    }
    const double variance = plain.figures(moves).variance;
    if (!plain.meets_rows(moves) || variance - std::max(bound, 0.0) > tolerance::optimal_gap / 2 * variance) {
        return false;
    }
    root.stages.push_back({std::move(moves), variance});
    root.bound = std::max(root.bound, bound);
    return root.complete = true;
}

} // namespace sparsefolio::search
