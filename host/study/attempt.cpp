#include "host/study/attempt.hpp"

#include "host/certificate/certificate.hpp"
#include "host/explanation/explanation.hpp"
#include "host/study/advice.hpp"
#include "host/study/least_turnover.hpp"
#include "host/study/outcome.hpp"
#include "host/study/risk_slack.hpp"

namespace sparsefolio::study {

namespace {

[[noreturn]] void refuse_size() {
    throw CaseError("this needs a portfolio of more than " + std::to_string(search::max_support) +
                    " assets, which is the solver's limit; allow more risk, or give `max_assets`");
}

/// A relaxation that is too large to solve still gives a start for a sparse portfolio, if it meets the cap.
bool can_do_without_optimum(const search::Root& root, const model::Problem& problem) {
    return !root.stages.empty() && root.stages.back().merit <= problem.goal.cap &&
           (problem.minimised || problem.counts.moved.most <= search::max_support);
}

/// An active portfolio may be tiny. Any other with so little risk beside a typical asset's has only rounding.
bool is_riskless(const model::Problem& problem, const model::Figures& figures) {
    return figures.variance <= (problem.constraints.is_relative() ? 0 : kernels::tolerance::zero_variance);
}

} // namespace

template <class Step> void Attempt::on_device(Step step) {
    try {
        if (failure_.empty()) { step(); }
    } catch (const kernels::DeviceFailure& error) { failure_ = context_.executor.name() + " failed: " + error.what(); }
}

const search::Root& Attempt::markowitz() {
    if (root_) { return *root_; }
    const bool has_slack = assignment_.target.risk_slack.has_value();
    root_ = assignment_.form.roots.get(context_, problem_, incumbent_, turn_, has_slack);
    const bool needs_optimum = has_slack || (problem_.objective == Objective::variance && problem_.is_convex());
    if (root_->too_large && !problem_.covariance().has_diagonal() &&
        (needs_optimum || (!model::is_maximised(problem_.objective) && !can_do_without_optimum(*root_, problem_)))) {
        refuse_size();
    }
    return *root_;
}

kernels::CaseJob* Attempt::begin() {
    if (context_.options.certify) { certificate::check_size(problem_, assignment_.target); }
    kernels::CaseJob* job = nullptr;
    on_device([&] {
        const std::optional<double> slack = assignment_.target.risk_slack;
        if (incumbent_.settled() || (slack && !cap_by_slack(context_, markowitz(), *slack, problem_, incumbent_))) {
            return;
        }
        job = search_.emplace(context_, problem_, incumbent_, [this]() -> const search::Root& { return markowitz(); })
                  .begin();
    });
    return job;
}

Result Attempt::finish() {
    on_device([&] {
        if (search_ && search_->finish() && !incumbent_.settled() && (problem_.is_convex() || !incumbent_.found()) &&
            !incumbent_.out_of_time() && !problem_.covariance().has_diagonal()) {
            refuse_size();
        }
    });
    if (problem_.objective == Objective::sharpe && incumbent_.found() && is_riskless(problem_, incumbent_.figures())) {
        throw CaseError(
            "the Sharpe ratio has no best value, because a portfolio with no risk beats the risk-free rate. That "
            "happens with a riskless asset, or more assets than periods; give `risk_free`, or try `estimator` factor");
    }
    if (!problem_.constraints.market().has_risk && problem_.constraints.mandate().has_holdings && problem_.minimised &&
        incumbent_.found() && incumbent_.score() > 0 && !incumbent_.out_of_time()) {
        incumbent_.prefer(of_least_turnover(context_, problem_, assignment_.target, incumbent_));
    }
    Result result = describe(problem_, incumbent_, root_.get());
    result.device = context_.executor.name();
    result.device_failed = !failure_.empty();
    result.seed = context_.options.seed;
    result.warnings = advice_on(problem_, assignment_.target, assignment_.forms->limits(), result);
    if (result.device_failed) { result.message = failure_; }
    if (context_.options.explain || context_.options.certify) { account_for(result); }
    return result;
}

/// An answer that breaks a spare limit is not the last.
void Attempt::account_for(Result& result) const {
    const kernels::Portfolio weights = problem_.constraints.weights(incumbent_.best());
    const std::optional<SpareLimits>& limits = assignment_.form.spare;
    if (limits && incumbent_.found() && !limits->are_met_by(weights)) { return; }
    const auto spare = limits ? limits->spare() : std::span<const model::SumLimit>();
    if (context_.options.explain && incumbent_.found()) {
        std::optional<Forms::Form> uncapped;
        if (limits && limits->has_capped_members()) {
            uncapped.emplace(problem_.constraints.market(), limits->with_members_uncapped(),
                             problem_.constraints.layout());
        }
        model::Problem stated = uncapped ? model::Problem(uncapped->constraints, assignment_.target) : problem_;
        stated.goal.cap = problem_.goal.cap; // which a risk slack sets
        result.explanation = explanation::explain(context_, stated, assignment_.target, weights, spare);
    }
    if (context_.options.certify) {
        certificate::certify(context_, {problem_, assignment_.target, spare, incumbent_, root_.get()}, result);
    }
}

bool Attempt::join_broken(SpareLimits& spare, Result& result) const {
    const model::Constraints& constraints = problem_.constraints;
    const bool is_broken = incumbent_.found() && spare.join_for(constraints.weights(incumbent_.best()));
    if (!result.markowitz) { return is_broken; }
    const kernels::Portfolio markowitz = constraints.weights(root_->stages.back().portfolio);
    if (spare.are_moderate()) { return spare.join_for(markowitz) || is_broken; }
    if (!is_broken && !spare.are_met_by(markowitz)) { result.markowitz.reset(); }
    return is_broken;
}

Result Attempt::run() {
    if (kernels::CaseJob* job = begin()) {
        on_device([&] { context_.executor.run_case(*job, [&] { return incumbent_.out_of_time(); }); });
    }
    return finish();
}

} // namespace sparsefolio::study
