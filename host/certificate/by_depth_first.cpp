#include "host/algebra/dense.hpp"
#include "host/certificate/retrace.hpp"
#include "host/search/bound/first_guess.hpp"
#include "host/search/proof/depth_first_proof.hpp"
#include "host/search/split/diagonal_split.hpp"
#include "host/search/split/largest_diagonal.hpp"
#include "host/search/split/split.hpp"

#include <numeric>
#include <utility>

namespace sparsefolio::certificate {

using namespace kernels;

namespace {

class Scribe final : public Witness {
public:
    Scribe(const Steps& first, const Subtree& request, double best_return)
        : whole_{first, infinity}, root_{first}, cutoff_(request.cutoff), best_return_(best_return),
          risk_(request.goal.merit == Merit::sharpe ? Multipliers::Risk::tangent : Multipliers::Risk::point) {}

    void note(const DualPoint& point) override {
        if (!(point.bound > bound_)) { return; }
        bound_ = point.bound;
        best_.reset();
        if (point.qp == nullptr) { return; }
        const QpStorage& qp = *point.qp;
        const double* prices = point.has_point ? qp.value : qp.ray;
        Multipliers& own = best_.emplace(Multipliers{.risk = point.has_point ? risk_ : Multipliers::Risk::none,
                                                     .rows = {prices, prices + qp.rows},
                                                     .counts = {point.count_price},
                                                     .tilt = point.tilt,
                                                     .best_return = best_return_});
        for (int i = qp.rows; i < qp.rows + point.variables && point.has_point; ++i) {
            if (qp.value[i] == 0) { continue; }
            own.assets.push_back(qp.asset[i]);
            own.values.push_back(qp.value[i]);
        }
    }

    void note_scan(const ScanPoint& point) override {
        if (!is_full()) { whole_.steps.scan(point); }
    }

    void end_node(const Decision& decision) override {
        const bool is_leaf = decision.asset == none;
        const bool is_root = std::exchange(is_root_, false);
        if (is_root && best_) {
            root_.steps.bound(*best_, true);
            root_.shown = bound_;
        }
        if (is_full()) { return; }
        Steps& steps = whole_.steps;
        if (best_ && (is_leaf || is_root)) {
            steps.bound(*best_, is_leaf);
        } else if (is_leaf) {
            steps.leaf();
        }
        if (is_leaf && bound_ <= cutoff_) { whole_.shown = std::min(whole_.shown, std::max(bound_, root_.shown)); }
        if (!is_leaf && decision.side != 0) {
            steps.keep_side(decision.asset, decision.cut, decision.side < 0);
        } else if (!is_leaf && decision.other_branch != 0) {
            steps.keep_states(decision.asset, decision.states);
        }
        best_.reset();
        bound_ = -infinity;
    }

    /// A tree that was cut short has only its root's bound.
    Proof proof(bool has_ended) && {
        if (is_root_) { end_node({}); }
        return std::move(has_ended && !is_full() ? whole_ : root_);
    }

private:
    [[nodiscard]] bool is_full() const { return whole_.steps.text().size() > most_bytes / 2; }

    Proof whole_;
    Proof root_;
    double cutoff_;
    double best_return_;
    Multipliers::Risk risk_;
    std::optional<Multipliers> best_; // of the node at hand
    double bound_ = -infinity;
    bool is_root_ = true;
};

/// A checker that factorises Q is left with its rounding on the diagonal, which a trace of the variance there
/// outweighs.
std::vector<double> trace_of_diagonal(const ModelView& model) {
    constexpr double share = 1e-8;
    std::vector<int> all(model.assets);
    std::iota(all.begin(), all.end(), 0);
    const Eigen::MatrixXd matrix = search::block_of(model.covariance, all);
    const Eigen::VectorXd trace = share * matrix.diagonal();
    return algebra::is_definite(matrix, -2 * trace) ? std::vector(trace.begin(), trace.end()) : std::vector<double>();
}

kernels::Portfolio start_for(const Claim& claim) {
    if (claim.markowitz != nullptr && !claim.markowitz->stages.empty()) {
        return claim.markowitz->stages.back().portfolio;
    }
    return claim.solved.found() ? claim.solved.best() : search::first_guess(claim.problem);
}

/// As in the search, the assets that move most in a short tree's open nodes get the most of the diagonal.
std::vector<double> split_for(const search::Context& context, const Claim& claim, const kernels::Portfolio& start) {
    search::Incumbent rival(claim.problem, context.options, context.clock);
    if (claim.solved.found()) { rival.offer(claim.solved.best()); }
    search::DepthFirstProof tree(context, claim.problem, rival, {.stages = {{start}}});
    tree.advance(std::min(claim.most_work, search::largest_diagonal_work(claim.problem.assets())) / 10);
    std::vector<double> sizes = tree.exhausted() ? model::by_asset(start, claim.problem.assets()) : tree.open_moves();
    for (double& size : sizes) { size = std::abs(size); }
    const ModelView model = claim.problem.constraints.view(context.covariance.for_search(context.workers));
    return search::diagonal_split(claim.problem, model, sizes, [&] { return rival.out_of_time(); });
}

Proof walk(const search::Context& context, const Claim& claim, bool splits, Steps first) {
    const model::Problem& problem = claim.problem;
    const ModelView& model = problem.constraints.view();
    const bool is_ratio = problem.goal.merit == Merit::sharpe;
    const kernels::Portfolio start = start_for(claim);
    if (start.size() > search::max_support || (splits && is_ratio)) { return {first}; }

    std::vector<double> roots;
    std::vector<double> diagonal;
    if (splits) {
        roots = split_for(context, claim, start);
        if (roots.empty()) { return {first}; }
        const bool is_the_markets = model.covariance.rank > 0 && model.assets > search::Split::most_dense_assets;
        for (const double root : is_the_markets ? std::vector<double>() : roots) { diagonal.push_back(squared(root)); }
    } else if (model.covariance.rank == 0) {
        diagonal = trace_of_diagonal(model);
        if (diagonal.empty() && is_ratio) { return {first}; }
        diagonal.resize(model.assets);
    }
    if (!diagonal.empty()) { first.split({}, diagonal); }

    Subtree request{.rows = problem.rows,
                    .goal = problem.goal,
                    .counts = problem.counts,
                    .cutoff = std::min(claim.target, problem.goal.merit == Merit::variance
                                                         ? problem.goal.cap * (1 + tolerance::cap_refuted)
                                                         : infinity),
                    .acceptable = -infinity,
                    .root_only = claim.most_work == 0,
                    .split = roots.empty() ? nullptr : roots.data(),
                    .work_limit = claim.most_work > 0 ? claim.most_work : work_of::second};
    search::Incumbent clock(problem, context.options, context.clock);
    search::DepthFirstProof tree(context, problem, clock, {.stages = {{start}}});
    for (int rooms = 0;; ++rooms) {
        constexpr int most_rooms = 12; // each half as large again
        Scribe scribe(first, request, claim.best_return());
        request.witness = &scribe;
        const TreeEnd end = tree.run_whole(request).end;
        if (end != TreeEnd::overflow || rooms == most_rooms) { return std::move(scribe).proof(end == TreeEnd::closed); }
    }
}

} // namespace

/// The most return under a cap is first asked the other way round, which takes one QP a node: can the variance meet the
/// cap at a better return?
Proof by_depth_first(const search::Context& context, const Claim& claim, bool splits) {
    const model::Problem& problem = claim.problem;
    const Steps none_yet(claim.statement, problem.rows.centre);
    const double better = -claim.target - problem.goal.return_offset;
    if (splits && problem.goal.merit == Merit::expected_return && problem.constraints.view().soft_rows == nullptr &&
        problem.rows.returns.contains(better)) {
        Claim turned{claim.statement, problem.least_variance_of_candidates(), infinity, claim.solved, claim.markowitz,
                     claim.most_work};
        turned.problem.rows.returns.lower = better;
        Steps first = none_yet;
        first.keep_return_to(-claim.target);
        first.bound({.rows = {0, 1}, .tilt = 1}, true);
        Proof proof = walk(context, turned, splits, first);
        return proof.shown == infinity ? std::move(proof) : Proof{none_yet};
    }
    return walk(context, claim, splits, none_yet);
}

} // namespace sparsefolio::certificate
