#include "host/search/proof/depth_first_proof.hpp"

#include "host/cpu/dispatch.hpp"
#include "kernels/tuning.hpp"

#include <utility>

namespace sparsefolio::search {

using namespace kernels;

namespace {

TreeShape first_shape(const ModelView& model, int root_size) {
    return {.working = std::min(model.assets, 2 * root_size + model.favourites + tuning::depth_first::spare_working),
            .held = std::min(model.assets, root_size + root_size / 2 + tuning::depth_first::spare_held)};
}

} // namespace

DepthFirstProof::DepthFirstProof(const Context& context, const Problem& problem, Incumbent& incumbent, const Root& root,
                                 int level)
    : context_(context), problem_(problem), incumbent_(incumbent), level_(level), open_(problem, incumbent) {
    const Portfolio& start = root.stages.back().portfolio;
    const ModelView& model = problem.constraints.view();
    shape_ = first_shape(model, start.size());
    Node node{.start = std::make_shared<const Portfolio>(start), .bound = root.bound};
    for (const int asset : problem.constraints.forced()) {
        node.trail.push_back({.asset = asset, .states = model.allowed[asset]});
    }
    open_.push(std::move(node));
}

bool DepthFirstProof::Node::contains(const KnownOptimum& optimum) const {
    return std::ranges::all_of(
        trail, [&](const Decision& decision) { return optimum.is_within(decision.asset, decision.narrowed({})); });
}

CountLimits DepthFirstProof::counts() const {
    CountLimits limits = incumbent_.counts_to_beat();
    if (problem_.minimised) { limits[*problem_.minimised].most = std::min(limits[*problem_.minimised].most, level_); }
    return limits;
}

void DepthFirstProof::prune() {
    const int most = counts().moved.most;
    open_.prune(
        [&](const Node& node) { return std::ranges::count(node.trail, true, &Decision::leaves_origin) > most; });
}

std::vector<double> DepthFirstProof::open_moves() const {
    std::vector<double> sizes(problem_.constraints.view().assets);
    for (const Node& node : open_.nodes()) {
        for (int i = 0; i < node.start->size(); ++i) {
            sizes[node.start->assets[i]] += std::abs(node.start->weights[i]);
        }
    }
    return sizes;
}

void DepthFirstProof::advance(double work) {
    const ModelView model = problem_.constraints.view(
        context_.covariance.for_search(context_.workers, [&] { return incumbent_.out_of_time(); }));
    // Inverting a basis that fills two thirds of its room.
    const double set_up = 8 * squared(shape_.held) * shape_.held / 27;
    for (const double end = work_ + work; work_ < end && !exhausted() && !incumbent_.finished();) {
        const double slice =
            std::max(std::clamp(tuning::depth_first::batch_share * work_ / tuning::depth_first::least_width,
                                tuning::depth_first::least_slice, tuning::depth_first::most_slice),
                     set_up);
        std::vector<NodeRun> batch = next_batch(slice);
        context_.workers.for_each(static_cast<int>(batch.size()), [&](int index, int worker) {
            if (!incumbent_.out_of_time()) { explore(batch[index], model, worker); }
        });
        if (std::ranges::any_of(batch, [](const NodeRun& run) { return run.tree.end == TreeEnd::overflow; })) {
            grow();
        }
        for (NodeRun& run : batch) { settle(run); }
        prune();
        open_.conclude(counts());
        incumbent_.report();
    }
}

void DepthFirstProof::grow() {
    const int assets = problem_.assets();
    shape_ = {std::min(assets, shape_.working * 3 / 2 + 1), std::min(assets + 2, shape_.held * 3 / 2 + 1)};
}

Subtree DepthFirstProof::run_whole(const Subtree& request) {
    NodeRun run{.node = open_.nodes().front(), .tree = request};
    run_kernel(run, problem_.constraints.view(context_.covariance.for_search(context_.workers)), 0);
    if (run.tree.end == TreeEnd::overflow) { grow(); }
    return run.tree;
}

Subtree DepthFirstProof::request_for(double slice) const {
    const bool cap_decides = problem_.goal.merit == Merit::variance && (problem_.minimised || !incumbent_.found());
    return {.rows = problem_.rows,
            .goal = problem_.goal,
            .counts = counts(),
            .cutoff = incumbent_.merit_to_beat(),
            .acceptable = cap_decides ? problem_.goal.highest_variance() : incumbent_.merit_to_beat(),
            .first_only = problem_.minimised || incumbent_.aim() == Incumbent::Aim::any_portfolio,
            .split = split_.empty() ? nullptr : split_.data(),
            .work_limit = slice,
            .end = TreeEnd::interrupted};
}

void DepthFirstProof::search_steps(const Context& context, const Problem& problem, Incumbent& incumbent,
                                   const Portfolio& moves, double work) {
    const DepthFirstProof proof(context, problem, incumbent, {.stages = {{moves}}});
    const ModelView model = problem.constraints.view(context.covariance.for_one_solve(context.workers));
    NodeRun run{.node = {.start = proof.open_.nodes().front().start}, .tree = proof.request_for(work)};
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        const State state = model.pieces_of(asset).state_at(moves.weights[i], model.allowed[asset]);
        if (state != State::origin) { run.node.trail.push_back({.asset = asset, .states = only(state)}); }
    }
    run.tree.counts.moved.most = static_cast<int>(run.node.trail.size());
    proof.run_kernel(run, model, 0);
    incumbent.count_work(run.tree.work + tuning::depth_first::node_overhead);
    if (run.found) { incumbent.offer(*run.found); }
}

std::vector<DepthFirstProof::NodeRun> DepthFirstProof::next_batch(double slice) {
    prune();
    const auto width =
        static_cast<std::size_t>(std::clamp(tuning::depth_first::batch_share * work_ / slice,
                                            tuning::depth_first::least_width, tuning::depth_first::most_width));
    const Subtree request = request_for(slice);
    std::vector<NodeRun> batch;
    for (Node& node : open_.take(width, std::ssize(open_.nodes()) >= tuning::depth_first::crowded)) {
        const std::size_t depth = node.trail.size();
        batch.push_back({.node = std::move(node), .tree = request, .root_depth = depth});
    }
    return batch;
}

/// For the most return under a cap: can the variance meet the cap at a return that would be better? That takes one QP a
/// node and no bisection, and the last place can be scanned.
std::optional<Subtree> DepthFirstProof::by_variance(Subtree request) const {
    const double better = -request.cutoff - request.goal.return_offset;
    if (request.goal.merit != Merit::expected_return || !problem_.has_cap() || !has_begun() ||
        !request.rows.returns.contains(better)) {
        return {};
    }
    request.rows.returns.lower = better;
    request.goal = {.cap = request.goal.cap, .cap_margin = request.goal.cap_margin};
    request.cutoff = request.acceptable = request.goal.cap * (1 + tolerance::cap_refuted);
    request.first_only = true;
    return request;
}

/// A search by the variance gives no bound on the merit, so the node itself is solved for that first. Unless that
/// search rules the whole subtree out, the goal's own takes over.
void DepthFirstProof::explore(NodeRun& run, const ModelView& model, int worker) const {
    const std::optional<Subtree> variance_search = by_variance(run.tree);
    double spent = 0;
    if (variance_search) {
        NodeRun first = run;
        first.tree.root_only = true;
        run_kernel(first, model, worker);
        NodeRun rest{run.node, *variance_search, run.root_depth};
        run_kernel(rest, model, worker);
        spent = first.tree.work + rest.tree.work;
        if (!rest.found && rest.tree.weakest_leaf == infinity) {
            rest.node.bound = first.node.bound;
            rest.tree.work = spent;
            run = std::move(rest);
            return;
        }
    }
    run_kernel(run, model, worker);
    run.tree.work += spent;
}

void DepthFirstProof::run_kernel(NodeRun& run, const ModelView& model, int worker) const {
    Subtree& tree = run.tree;
    const TreeStorage storage = context_.workers.place(worker, [&](Workspace& space) {
        tree.trail = space.bulk.take<Decision>(shape_.longest_trail(model));
        tree.start = {space.bulk.take<int>(shape_.working), space.bulk.take<double>(shape_.working)};
        tree.found = {space.bulk.take<int>(shape_.working + 1), space.bulk.take<double>(shape_.working + 1)};
        return TreeStorage(space, model, shape_, tree);
    });
    Node& node = run.node;
    tree.depth = static_cast<int>(node.trail.size());
    tree.start_held = node.start->size();
    std::ranges::copy(node.trail, tree.trail);
    std::ranges::copy(node.start->assets, tree.start.assets);
    std::ranges::copy(node.start->weights, tree.start.weights);

    const std::function<bool()> stop = [&] { return incumbent_.out_of_time(); };
    // A subtree stops between nodes. Within one it is cut off at a limit that doubles the work so far, so a hard node
    // neither holds up the other stages nor is put off for ever.
    cpu::kernel_set().explore(model, storage, tree,
                              cpu::alarm_for(stop, tuning::depth_first::slices_a_node * tree.work_limit + work_));

    node.trail.assign(tree.trail, tree.trail + tree.depth);
    node.bound = std::max(node.bound, tree.root_bound);
    if (tree.found_held != none) { assign(run.found.emplace(), tree.found, tree.found_held); }
    if (tree.end != TreeEnd::closed) {
        Portfolio last;
        assign(last, tree.start, tree.start_held);
        node.start = std::make_shared<const Portfolio>(std::move(last));
    }
}

/// What is left of a subtree is the node where it stopped, and the other branch of each decision above it.
void DepthFirstProof::settle(NodeRun& run) {
    Node& node = run.node;
    const Subtree& tree = run.tree;
    work_ += tree.work + tuning::depth_first::node_overhead;
    incumbent_.count_work(tree.work);
    incumbent_.count_nodes(tree.nodes);
    if (run.found) { incumbent_.offer(*run.found); }
    // A node whose portfolio has not lowered the count would only give it again.
    const bool is_stuck =
        run.found && tree.first_only && !incumbent_.settled() &&
        (!problem_.minimised || counts()[*problem_.minimised].most == tree.counts[*problem_.minimised].most);
    const bool too_large = tree.end == TreeEnd::overflow && shape_.held > 2 * max_support;
    skipped_some_ = skipped_some_ || too_large;
    // A subtree that found a portfolio went on under a cutoff of its own, which is all that it proves.
    const double cutoff = run.found && !tree.first_only ? tree.cutoff : infinity;
    open_.give_up(is_stuck || too_large ? node.bound : std::max(node.bound, std::min(tree.weakest_leaf, cutoff)));
    if (too_large || tree.end == TreeEnd::closed) { return; }
    for (std::size_t depth = run.root_depth; depth < node.trail.size(); ++depth) {
        const Decision other_branch = node.trail[depth].other();
        if (std::exchange(node.trail[depth].other_branch, 0) == 0) { continue; }
        Node other{
            {node.trail.begin(), node.trail.begin() + static_cast<std::ptrdiff_t>(depth) + 1}, node.start, node.bound};
        other.trail.back() = other_branch;
        open_.push(std::move(other));
    }
    if (!is_stuck) { open_.push(std::move(node)); }
}

} // namespace sparsefolio::search
