// What the .cu files provide on a card: the real kernel bodies on fibers, and Thrust on its host back end.
#include "cuda/compaction.hpp"
#include "cuda/kernel_bodies.hpp"
#include "tests/emulation/stand_in.hpp"

#include <thrust/execution_policy.h>

#include <array>

namespace sparsefolio::cuda {

namespace {

using emulation::on_device;

template <class T> bool rows_on_device(kernels::Rows<T> rows, int count) {
    return on_device(rows.data, static_cast<std::size_t>(count) * rows.stride * sizeof(T));
}

template <Kernel Which> std::string inspect(const void* argument, int blocks) {
    const Round& round = *static_cast<const Round*>(argument);
    const kernels::ModelView& model = round.model;
    const kernels::CovarianceView& q = model.covariance;
    const bool dense = q.dense.data != nullptr;
    const bool own_rows = rows_on_device(round.bulk, blocks) && rows_on_device(round.probes, blocks) &&
                          rows_on_device(round.prices, blocks) &&
                          (round.hot.data == nullptr || rows_on_device(round.hot, blocks));
    const bool covariance =
        (!dense || rows_on_device(q.dense, model.assets)) && (q.rank == 0 || on_device(q.specific, 1));
    const std::array<const void*, 15> others{q.deviation,
                                             model.coefficients.data,
                                             model.column_size,
                                             model.row_bounds,
                                             model.states,
                                             model.allowed,
                                             model.landmark,
                                             model.lower,
                                             model.upper,
                                             round.live,
                                             round.batch.chains,
                                             round.batch.assets.data,
                                             round.batch.weights.data,
                                             round.batch.multipliers.data,
                                             round.batch.candidates.data};
    if ((Which == Kernel::descend || Which == Kernel::exchange) && round.hot.data != nullptr) {
        ++emulation::controls().counts.launches_without_shared_workspace;
    }
    const bool optional = (model.gradient == nullptr || on_device(model.gradient, 1)) &&
                          (!model.kinked() || rows_on_device(model.kink_weights, kernels::kink_count));
    const bool valid = own_rows && covariance && optional && (q.rank == 0 || rows_on_device(q.factors, model.assets)) &&
                       std::ranges::all_of(others, [](const void* pointer) { return on_device(pointer, 1); });
    return valid ? "" : "a kernel was given memory that is not the device's";
}

template <Kernel Which> void run(emulation::FiberLanes lanes, const void* argument, int block, std::byte* shared) {
    run_block<Which>(lanes, *static_cast<const Round*>(argument), block, shared);
}

// NOLINTNEXTLINE(modernize-avoid-c-style-cast): it sees one in the template argument
template <Kernel Which> constexpr emulation::KernelEntry entry{&inspect<Which>, &run<Which>, sizeof(Round)};

} // namespace

const void* kernel_address(Kernel kernel) {
    static constexpr std::array entries{entry<Kernel::descend>, entry<Kernel::exchange>, entry<Kernel::probe>,
                                        entry<Kernel::choose>};
    return &entries.at(static_cast<std::size_t>(kernel));
}

void queue_compaction(const Compaction& compaction, cudaStream_t stream) {
    // Like Thrust's CUDA back end, which looks at the last error after each launch.
    if (const cudaError_t error = cudaGetLastError(); error != cudaSuccess) {
        throw std::runtime_error(std::string("Thrust: ") + cudaGetErrorString(error));
    }
    const std::size_t bytes = compaction.count * sizeof(int);
    if (!on_device(compaction.live, bytes) || !on_device(compaction.kept, bytes) ||
        !on_device(compaction.running_total, bytes) || !on_device(compaction.scratch, compaction.scratch_bytes)) {
        emulation::break_rule("Thrust was given memory that is not the device's");
    }
    emulation::controls().counts.launches += 2;
    emulation::enqueue(stream, [compaction] { compact(thrust::device, compaction); });
}

} // namespace sparsefolio::cuda
