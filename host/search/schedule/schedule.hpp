#pragma once

#include "host/search/bound/markowitz.hpp"

#include <memory>

namespace sparsefolio::search {

/// The budget of the paper's experiments, which is about an effort of one.
inline constexpr long papers_local_searches = 500;

class Stages;

/// One case by the options' method, in two halves. Between them its opening may run in a batch with others.
class CaseSearch {
public:
    /// `markowitz` is called only if that portfolio is needed.
    CaseSearch(const Context& context, const Problem& problem, Incumbent& incumbent,
               std::function<const Root&()> markowitz);
    CaseSearch(const CaseSearch&) = delete;
    CaseSearch& operator=(const CaseSearch&) = delete;
    ~CaseSearch();

    /// Returns the job that must run before `finish`, or null.
    kernels::CaseJob* begin();

    /// Returns whether the relaxation would move more than max_support assets.
    bool finish();

private:
    Method method_;
    std::unique_ptr<Stages> stages_;
};

/// Both halves, with the job between them.
void run_method(const Context& context, const Problem& problem, const Root& markowitz, Incumbent& incumbent);

} // namespace sparsefolio::search
