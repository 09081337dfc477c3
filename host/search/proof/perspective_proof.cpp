#include "host/search/proof/perspective_proof.hpp"

#include "kernels/tuning.hpp"

#include <utility>

namespace sparsefolio::search {

using namespace kernels;

bool PerspectiveProof::Node::contains(const KnownOptimum& optimum) const {
    const NodeHead& head = own.head;
    const double* cuts = own.numbers.data() + own.numbers.size() - 2 * static_cast<std::size_t>(head.cuts);
    int moves_listed = 0;
    for (const Member& member : own.members) {
        if (!optimum.is_within(member.asset, member.domain(cuts))) { return false; }
        moves_listed += optimum.moves(member.asset) ? 1 : 0;
    }
    return (head.open_universe || moves_listed == optimum.figures().counts[moved_count]) &&
           optimum.is_within(head.counts) &&
           (head.returns == Interval{} || head.returns.contains(optimum.expected_return()));
}

bool PerspectiveProof::applies(const Problem& problem, bool split_dense) {
    const ModelView& model = problem.constraints.view();
    const bool may_be_regular = model.covariance.rank == 0 || model.assets < model.covariance.rank;
    return problem.is_linear() || !model.is_straight() || problem.covariance().has_diagonal() ||
           (split_dense && may_be_regular && model.assets <= Split::most_dense_assets);
}

PerspectiveProof::PerspectiveProof(const Context& context, const Problem& problem, Incumbent& incumbent, Refine refine,
                                   const Root& markowitz, std::shared_ptr<const Split> split)
    : context_(context), problem_(problem), model_(problem.constraints.view()), incumbent_(incumbent),
      refine_(std::move(refine)), markowitz_(markowitz), given_split_(std::move(split)), open_(problem, incumbent) {}

void PerspectiveProof::begin() {
    begun_ = true;
    const RootSplit own = given_split_ ? RootSplit{given_split_, given_split_->rank()} : root_split(problem_);
    work_ += own.work;
    if (!own.is_usable) { return; }
    root_ = Node{{root_node(problem_, incumbent_, own.rank), own.split}};
    open_.push(*root_);
}

void PerspectiveProof::adopt(CaseJob& opening) {
    begun_ = true;
    root_ = Node{{root_node(problem_, incumbent_, opening.split.rank)}};
    if (problem_.minimised) { root_->own.head.counts[*problem_.minimised].most = opening.end.level; }
    std::vector<Node> children;
    children.reserve(opening.nodes.size());
    for (OpenNode& node : opening.nodes) { children.push_back({{std::move(node)}}); }
    settle(opening, children);
    conclude();
}

/// A count's tree is for the least count that is not ruled out, so whatever it finds is optimal.
void PerspectiveProof::aim_at_count() {
    if (!root_ || !problem_.minimised || incumbent_.settled()) { return; }
    int& level = root_->own.head.counts[*problem_.minimised].most;
    if (level >= incumbent_.lower_bound()) { return; }
    level = static_cast<int>(incumbent_.lower_bound());
    open_.restart(*root_);
}

double PerspectiveProof::gap() const {
    double widest = 0;
    for (const Node& node : open_.nodes()) { widest = std::max(widest, node.own.head.shortfall); }
    return widest;
}

void PerspectiveProof::advance(double work, bool guides) {
    if (is_waiting()) { return; }
    const double end = work_ + work;
    if (!begun_) { begin(); }
    aim_at_count();
    CaseJob pattern = case_job(context_, problem_, incumbent_, &markowitz_, CaseOrder::Aim::subtree);
    pattern.order.guides = guides && incumbent_.allows(Stage::guided);
    while (work_ < end && !open_.empty() && !incumbent_.finished()) {
        const bool crowded = open_.size() * open_.nodes().back().own.members.size() > tuning::queue::most_members;
        const std::size_t width = std::max<std::size_t>(
            tuning::queue::batch_width * (1 + open_.size() / tuning::queue::nodes_to_widen), context_.executor.teams());
        std::vector<CaseJob> jobs;
        std::vector<std::shared_ptr<const Split>> splits;
        for (Node& node : open_.take(width, crowded)) {
            splits.push_back(node.split);
            jobs.push_back(job_for(std::move(node), pattern));
        }
        std::vector<CaseJob*> batch(jobs.size());
        std::ranges::transform(jobs, batch.begin(), [](CaseJob& job) { return &job; });
        context_.executor.run_cases(batch, [&] { return incumbent_.out_of_time(); }, infinity);

        std::vector<std::vector<Node>> children(jobs.size());
        const auto take_nodes = [&](int i, int) {
            for (OpenNode& node : jobs[i].nodes) {
                jobs[i].end.work +=
                    narrow_split(model_, children[i].emplace_back(Node{{std::move(node), splits[i]}}), jobs[i].relaxed);
            }
        };
        context_.workers.for_each(static_cast<int>(jobs.size()), take_nodes);
        for (std::size_t i = 0; i < jobs.size(); ++i) {
            take_portfolio(jobs[i], incumbent_);
            settle(jobs[i], children[i]);
        }
        conclude();
        incumbent_.report();
    }
}

/// A Team is left alone where the host has nothing to add to its roundings: no stronger split, no tilt and no tree on a
/// few steps.
CaseJob PerspectiveProof::job_for(Node node, const CaseJob& pattern) const {
    CaseJob job{.form = pattern.form,
                .split = node.split ? node.split->view() : (problem_.is_linear() ? SplitView{} : pattern.split),
                .order = pattern.order,
                .roundings = roundings_};
    CaseOrder& order = job.order;
    order.best = incumbent_.standing();
    order.lists_all = order.lists_all || node.split || problem_.is_linear();
    order.is_alone = !node.split && !needs_incumbent() && incumbent_.found() &&
                     node.own.head.members > job.split.rank &&
                     (!order.own.has_steps || incumbent_.best().size() > tuning::steps::few_moves);
    order.work_limit =
        order.is_alone ? std::min(tuning::queue::subtree_share * work_, tuning::queue::longest_subtree) : 0;
    if (node.own.head.state == NodeState::unlisted) { job.portfolio = pattern.portfolio; }
    job.nodes.push_back(std::move(node.own));
    return job;
}

void PerspectiveProof::settle(CaseJob& job, std::vector<Node>& children) {
    const CaseEnd& end = job.end;
    work_ += end.work;
    nodes_ += end.nodes;
    roundings_.insert(roundings_.end(), job.roundings.begin(), job.roundings.end());
    roundings_.erase(roundings_.begin(),
                     roundings_.end() - std::min<std::ptrdiff_t>(std::ssize(roundings_), remembered_roundings));
    if (relaxed_.empty()) { relaxed_ = std::move(job.relaxed); }
    if (end.has_proposal) { work_ += refine_(job.proposal, !given_split_ && !needs_incumbent()); }
    // The Team may have closed nodes by a portfolio that the final check has not taken at its word.
    open_.give_up(std::min(end.given_up, end.closed_at < incumbent_.merit_to_beat() ? end.closed_at : infinity));
    if (end.fewest == 0) {
        for (Node& child : children) { open_.push(std::move(child)); }
        return;
    }
    incumbent_.prove(end.fewest);
    if (!root_ || children.empty()) { return; }
    // The next count's root starts where this one ended.
    OpenNode& next = root_->own;
    next.members = std::move(children.front().own.members);
    next.numbers = std::move(children.front().own.numbers);
    next.head = {.counts = next.head.counts,
                 .members = static_cast<int>(next.members.size()),
                 .state = NodeState::root,
                 .open_universe = !job.order.lists_all};
}

void PerspectiveProof::conclude() {
    open_.prune([](const Node&) { return false; });
    open_.conclude(root_ ? root_->own.head.counts : problem_.counts);
    aim_at_count();
}

} // namespace sparsefolio::search
