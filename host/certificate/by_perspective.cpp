#include "host/certificate/retrace.hpp"
#include "host/search/bound/node_splits.hpp"

namespace sparsefolio::certificate {

using namespace kernels;
using search::SplitNode;

namespace {

class PerspectiveWalk {
public:
    PerspectiveWalk(const search::Context& context, const Claim& claim, bool uses_risk)
        : context_(context), claim_(claim), model_(claim.problem.constraints.view()),
          clock_(claim.problem, context.options, context.clock),
          pattern_(search::case_job(context, claim.problem, clock_, claim.markowitz, CaseOrder::Aim::one_solve)),
          uses_risk_(uses_risk), proof_{{claim.statement, claim.problem.rows.centre}, claim.target} {
        CaseOrder& order = pattern_.order;
        order.wants_witness = true;
        order.own.gap = {};
        order.own.least_variance = 0;
        // A search for the tilt would screen assets with no witness.
        order.lists_all = order.lists_all || !uses_risk || model_.soft_rows != nullptr;
        order.best = {};
        if (claim.target < infinity) {
            const model::Figures& best = claim.solved.figures();
            order.best = {.found = true,
                          .merit = claim.target,
                          .variance = claim.solved.found() ? best.variance : order.own.some_variance};
        } else if (claim.problem.has_cap()) {
            order.own.some_variance = claim.problem.goal.cap;
        }
        if (claim.solved.found()) { pattern_.portfolio = claim.solved.best(); }
    }

    Proof run_path() && {
        pattern_.order.aim = CaseOrder::Aim::relaxation;
        context_.executor.run_case(pattern_, [] { return false; });
        if (pattern_.nodes.empty() || pattern_.end.relaxed_bound == -infinity) { return {proof_.steps}; }
        write_path(pattern_);
        return std::move(proof_);
    }

    Proof run() && {
        const search::RootSplit split = uses_risk_ ? search::root_split(claim_.problem) : search::RootSplit{};
        if (!split.is_usable) { return {proof_.steps}; }
        SplitNode root{search::root_node(claim_.problem, clock_, split.rank), split.split};
        write_split(root);
        const bool has_a_top =
            claim_.problem.goal.merit == Merit::sharpe && !claim_.statement.rows[return_row].bounds.is_point();
        if (has_a_top) {
            // A chord needs a highest return. This one is above what all assets give, each at its own best.
            const double cash_rate = std::abs(claim_.statement.risk_free) / claim_.problem.constraints.return_scale();
            root.own.head.returns.upper = model_.assets * claim_.problem.rows.returns.upper * (1 + cash_rate) +
                                          std::abs(claim_.problem.goal.return_offset);
            proof_.steps.keep_return_to(root.own.head.returns.upper);
        }
        for (open_.push_back(std::move(root)); !open_.empty();) {
            SplitNode node = std::move(open_.back());
            open_.pop_back();
            settle(std::move(node));
        }
        if (has_a_top) { proof_.steps.bound({.rows = {0, -1}}, true); }
        return std::move(proof_);
    }

private:
    [[nodiscard]] bool must_stop() const {
        return work_ > claim_.most_work || clock_.out_of_time() || proof_.steps.text().size() > most_bytes / 2;
    }

    /// Solves the node until it is closed, divided or given up.
    void settle(SplitNode node) {
        while (!(has_bound_ && must_stop())) {
            CaseJob job = solved(node);
            if (job.end.is_covered) {
                has_bound_ = true;
                proof_.steps.bound(multipliers_of(job, job.nodes.front()), job.end.is_closed);
            }
            if (job.end.is_closed) { return; }
            if (job.nodes.size() == 3) {
                write_division(job.nodes[1], job.nodes[2], job.places().size());
                for (const int child : {2, 1}) { open_.push_back({std::move(job.nodes[child]), node.split}); }
                return;
            }
            if (job.end.relaxed_bound > -infinity) {
                write_path(job);
                return;
            }
            node.own = std::move(job.nodes.back());
            if (job.end.is_covered && job.nodes.size() == 1) { break; }
            const std::shared_ptr<const search::Split> before = node.split;
            work_ += search::narrow_split(model_, node, job.relaxed);
            if (node.split != before) { write_split(node); }
        }
        proof_.shown = std::min(proof_.shown, node.own.head.bound);
        proof_.steps.leaf();
    }

    CaseJob solved(const SplitNode& node) {
        CaseJob job{.form = pattern_.form,
                    .split = node.split ? node.split->view() : (uses_risk_ ? pattern_.split : SplitView{}),
                    .order = pattern_.order};
        job.order.lists_all = job.order.lists_all || node.split;
        job.order.is_alone = !node.split && node.own.head.members > job.split.rank;
        if (node.own.head.state == NodeState::unlisted) { job.portfolio = pattern_.portfolio; }
        job.nodes.push_back(node.own);
        context_.executor.run_case(job, [] { return false; });
        work_ += job.end.work;
        return job;
    }

    [[nodiscard]] Multipliers multipliers_of(const CaseJob& job, const OpenNode& node) const {
        const MultiplierPlaces places = job.places();
        const auto part = [first = node.numbers.begin()](int from, int to) {
            return std::vector(first + from, first + to);
        };
        return {.risk = uses_risk_ ? Multipliers::Risk::exposures : Multipliers::Risk::none,
                .values = part(0, places.rank),
                .rows = part(places.row(0), places.tilt()),
                .counts = part(places.count(0), places.size()),
                .tilt = -node.numbers[places.tilt()]};
    }

    /// Where the variance has no say, the tilt is so great that it may be left out.
    void write_path(const CaseJob& job) {
        Multipliers own = multipliers_of(job, job.nodes.back());
        if (claim_.problem.is_linear()) {
            own.risk = Multipliers::Risk::none;
        } else if (claim_.problem.goal.merit == Merit::sharpe && job.end.relaxed_bound < infinity) {
            own.risk = Multipliers::Risk::tangent;
            own.assets = job.relaxed.assets;
            own.values = job.relaxed.weights;
            own.best_return = claim_.best_return();
        }
        proof_.steps.bound(own, true);
        proof_.shown = std::min(proof_.shown, job.end.relaxed_bound);
    }

    void write_split(const SplitNode& node) {
        if (!node.split) { return; }
        const SplitView view = node.split->view();
        const auto size = static_cast<std::size_t>(view.listed);
        proof_.steps.split({view.assets, size}, {view.specific, size});
    }

    /// The two differ in one thing.
    void write_division(const OpenNode& first, const OpenNode& second, int multipliers) {
        if (first.head.returns != second.head.returns) {
            proof_.steps.keep_return_to(first.head.returns.upper);
            return;
        }
        for (const int count : {moved_count, second_count}) {
            if (first.head.counts[count].most == second.head.counts[count].most) { continue; }
            proof_.steps.keep_count_to(count, first.head.counts[count].most);
            return;
        }
        for (std::size_t j = 0; j < first.members.size(); ++j) {
            const Domain own = first.members[j].domain(first.numbers.data() + multipliers);
            const Domain other = second.members[j].domain(second.numbers.data() + multipliers);
            if (own == other) { continue; }
            own.states != other.states ? proof_.steps.keep_states(first.members[j].asset, own.states)
                                       : proof_.steps.keep_side(first.members[j].asset, own.range.upper, true);
            return;
        }
    }

    const search::Context& context_;
    const Claim& claim_;
    const ModelView& model_;
    search::Incumbent clock_; // it is offered nothing
    CaseJob pattern_;
    bool uses_risk_;
    Proof proof_;
    std::vector<SplitNode> open_;
    double work_ = 0;
    bool has_bound_ = false;
};

} // namespace

Proof by_perspective(const search::Context& context, const Claim& claim, bool uses_risk) {
    return PerspectiveWalk(context, claim, uses_risk).run();
}

Proof by_path(const search::Context& context, const Claim& claim, bool uses_risk) {
    return PerspectiveWalk(context, claim, uses_risk).run_path();
}

} // namespace sparsefolio::certificate
