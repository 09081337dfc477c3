#pragma once

#include "host/search/bound/markowitz.hpp"
#include "host/search/schedule/step_rounding.hpp"

namespace sparsefolio::search {

/// The budget of the paper's experiments, which is about an effort of one.
inline constexpr long papers_local_searches = 500;

/// One case by the options' method, in two halves. Between them its opening may run in a batch with others.
class CaseSearch {
public:
    /// `markowitz` is called only if that portfolio is needed.
    CaseSearch(const Context& context, const Problem& problem, Incumbent& incumbent,
               std::function<const Root&()> markowitz)
        : context_(context), problem_(problem), incumbent_(incumbent), solve_markowitz_(std::move(markowitz)),
          rounding_(context, problem, incumbent) {}

    /// Returns the job that must run before `finish`, or null.
    kernels::CaseJob* begin();

    /// Returns whether the relaxation would move more than max_support assets.
    bool finish();

    /// Both halves, with the job between them.
    bool run();

private:
    bool ends_with_markowitz();
    bool ends_with(const Root& root);

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    std::function<const Root&()> solve_markowitz_;
    StepRounding rounding_;
    const Root* markowitz_ = nullptr;
    bool has_ended_ = false;
    std::optional<kernels::CaseJob> opening_;
};

inline bool run_method(const Context& context, const Problem& problem, const Root& markowitz, Incumbent& incumbent) {
    return CaseSearch(context, problem, incumbent, [&]() -> const Root& { return markowitz; }).run();
}

} // namespace sparsefolio::search
