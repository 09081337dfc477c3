// The dual's ascent as a block of a card runs it, beside the CPU's.
#include "cuda/block_team.hpp"
#include "cuda/resources.hpp"
#include "cuda/round.hpp"
#include "host/bound/dual_node.hpp"
#include "host/cpu/dispatch.hpp"
#include "tests/emulation/stand_in.hpp"
#include "tests/support/search_rig.hpp"

#include <catch2/catch.hpp>

#include <cstring>

namespace sparsefolio::testing {

namespace {

void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, const cuda::Stream& stream) {
    const cuda::PinnedMemory pinned = cuda::pinned_memory(bytes);
    const bool is_upload = kind == cudaMemcpyHostToDevice;
    if (is_upload) { std::memcpy(pinned.get(), from, bytes); }
    cuda::check(
        cudaMemcpyAsync(is_upload ? to : pinned.get(), is_upload ? pinned.get() : from, bytes, kind, stream.get()),
        "the copy");
    cuda::check(cudaStreamSynchronize(stream.get()), "the wait");
    if (!is_upload) { std::memcpy(to, pinned.get(), bytes); }
}

cuda::DeviceMemory on_card(const void* data, std::size_t bytes, const cuda::Stream& stream) {
    if (bytes == 0) { return nullptr; }
    cuda::DeviceMemory block = cuda::device_memory(bytes);
    copy(block.get(), data, bytes, cudaMemcpyHostToDevice, stream);
    return block;
}

/// Returns the multipliers that it ends on.
bound::Multipliers ascend_on_card(const kernels::DualStorage& storage, const kernels::AscentOrder& order, int threads) {
    const cuda::Stream stream = cuda::new_stream();
    const kernels::Rows<const double> precision = storage.terms.precision;
    kernels::Arena measure;
    const kernels::DualStorage measured(measure, storage.terms.shape);
    const cuda::DeviceMemory block = on_card(storage.block(), measure.used(), stream);
    const cuda::DeviceMemory own_precision =
        on_card(precision.data, sizeof(double) * precision.stride * storage.terms.shape.rank(), stream);
    kernels::Arena arena(block.get());
    const auto* entries = reinterpret_cast<const double*>(own_precision.get());
    const kernels::AscentJob job{storage.moved_to(arena, {entries, precision.stride}), order};
    const cuda::DeviceMemory jobs = on_card(&job, sizeof job, stream);

    cuda::Round round{.ascents = reinterpret_cast<kernels::AscentJob*>(jobs.get())};
    std::array<void*, 1> arguments{&round};
    cuda::check(cudaLaunchKernel(cuda::kernel_address(cuda::Kernel::ascend), dim3(1), dim3(threads), arguments.data(),
                                 sizeof(cuda::TeamScratch), stream.get()),
                "the launch");
    bound::Multipliers found(storage.terms.shape.size());
    copy(found.data(), job.storage.multipliers, sizeof(double) * found.size(), cudaMemcpyDeviceToHost, stream);
    return found;
}

} // namespace

TEST_CASE("a block's ascent of the dual ends where the CPU's does") {
    const int seed = GENERATE(0, 1, 2);
    CAPTURE(seed);
    emulation::reset();
    Dice dice(seed);
    // Sparse loadings; fewer members than factors; and a row that bends.
    const Market market = seed == 1 ? synthetic_market(12, 30, Estimator::ledoit_wolf) : sparse_market(dice, 60, 1);
    const SearchRig rig(market, {.max_assets = 6}, {.max_weight = 0.4, .max_short = seed == 2 ? 0.05 : 0});
    const kernels::ModelView& model = rig.constraints.view();
    const search::DualNode node = search::whole_node(
        model, std::make_shared<const bound::Split>(model.covariance, data_of(market).sparse_loadings.get()));
    bound::Dual dual(model, *node.split, node.members, {.rows = rig.problem.rows, .counts = rig.problem.counts});
    const kernels::AscentOrder order{.smoothing = 1e-2, .precision = 1};
    dual.certify(node.multipliers, order.smoothing);

    const bound::Multipliers found = ascend_on_card(dual.storage(), order, seed == 0 ? 64 : 32);
    CHECK(cpu::kernel_set().ascend(dual.storage(), order, {}).steps > 1);
    const auto expected = bound::Multipliers::Map(dual.storage().multipliers, found.size());
    CHECK((found - expected).norm() <= 1e-6 * expected.norm());
}

} // namespace sparsefolio::testing
