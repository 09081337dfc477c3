// The job of kernels/case/.
#include "host/cpu/sets/this_set.hpp"
#include "kernels/case/run_case.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

std::size_t bytes_of(const CaseShape& shape) { return CaseStorage::bytes(shape); }

CaseEnd run(const PlacedCase& job, Alarm alarm) {
    Team team(alarm);
    return run_case(team, job, nullptr, 0);
}

} // namespace

template <> CaseKernels compiled_for<CaseKernels, this_set>() { return {bytes_of, run}; }

} // namespace sparsefolio::cpu
