#pragma once

#include "host/cpu/covariance_cache.hpp"
#include "kernels/executor.hpp"

namespace sparsefolio::cpu {

/// Each worker runs chains to their end, a few at a time where they can share a pass over F.
class CpuExecutor final : public kernels::Executor {
public:
    CpuExecutor(const kernels::ModelView& form, CovarianceCache& covariance, Workers& workers)
        : form_(form), covariance_(covariance), workers_(workers) {}

    [[nodiscard]] std::string name() const override { return "cpu"; }
    [[nodiscard]] int width() const override { return 0; }
    void run(std::span<kernels::Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override;
    [[nodiscard]] int teams() const override { return 0; }
    void run_cases(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop,
                   double most_work) override;

private:
    const kernels::ModelView& form_;
    CovarianceCache& covariance_;
    Workers& workers_;
};

} // namespace sparsefolio::cpu
