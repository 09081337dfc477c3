#pragma once

#include "host/cpu/covariance_cache.hpp"
#include "host/model/constraints.hpp"

namespace sparsefolio::cpu {

/// Each worker runs chains to their end, a few at a time where they can share a pass over F.
class CpuExecutor final : public kernels::Executor {
public:
    CpuExecutor(const model::Constraints& constraints, CovarianceCache& covariance, Workers& workers)
        : constraints_(constraints), covariance_(covariance), workers_(workers) {}

    [[nodiscard]] std::string name() const override { return "cpu"; }
    [[nodiscard]] int width() const override { return 0; }
    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override;

private:
    const model::Constraints& constraints_;
    CovarianceCache& covariance_;
    Workers& workers_;
};

} // namespace sparsefolio::cpu
