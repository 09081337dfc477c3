#pragma once

#include "host/search/state/incumbent.hpp"

namespace sparsefolio::search {

/// Runs jobs on the executor in as little room as they need, and again in more if they outgrow it.
class BatchRunner {
public:
    BatchRunner(const Context& context, const Problem& problem)
        : executor_(context.executor), assets_(problem.constraints.market().assets()),
          has_other_counts_(problem.constraints.view().counts > 1) {}

    /// Returns the work done.
    double run(std::span<kernels::Job> jobs, const std::function<bool()>& stop);

private:
    [[nodiscard]] kernels::Shape shape_for(const std::vector<kernels::Job*>& jobs) const;

    kernels::Executor& executor_;
    int assets_;
    bool has_other_counts_;
    int spare_ = 16; // for assets that a descent takes on, beyond a quarter more; it doubles when one overflows
};

} // namespace sparsefolio::search
