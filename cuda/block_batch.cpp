#include "cuda/block_batch.hpp"

#include "cuda/launch_plan.hpp"
#include "cuda/packing.hpp"

#include <array>

namespace sparsefolio::cuda {

using namespace kernels;

void BlockBatch::run(std::span<const BlockJob> jobs) {
    if (std::holds_alternative<AscentBlock*>(jobs.front())) { run_as<AscentBlock>(jobs, Kernel::ascend); }
    if (std::holds_alternative<ToggleBlock*>(jobs.front())) { run_as<ToggleBlock>(jobs, Kernel::toggle); }
    if (std::holds_alternative<StepBlock*>(jobs.front())) { run_as<StepBlock>(jobs, Kernel::step); }
}

void BlockBatch::release_memory() {
    stream_.wait();
    host_.reset();
    device_.reset();
    host_bytes_ = device_bytes_ = 0;
}

/// With room to spare, since the next batch is seldom just as large.
void BlockBatch::reserve(const Extent& extent) {
    const std::size_t mirrored = extent.given + extent.found;
    if (mirrored <= host_bytes_ && mirrored + extent.scratch <= device_bytes_) { return; }
    const auto roomy = [](std::size_t bytes, std::size_t before) { return std::max(bytes + bytes / 4, before); };
    const std::size_t host_bytes = roomy(mirrored, host_bytes_);
    const std::size_t device_bytes = roomy(mirrored + extent.scratch, device_bytes_);
    release_memory();
    device_ = device_memory(device_bytes);
    host_ = pinned_memory(host_bytes);
    host_bytes_ = host_bytes;
    device_bytes_ = device_bytes;
}

/// Until it has been `measured` this copies nothing.
template <class Block>
BlockBatch::Extent BlockBatch::pack(std::span<const BlockJob> jobs, const Extent* measured, Round& round) {
    const auto packer_at = [&](std::size_t offset) {
        return measured != nullptr ? Packer(host_.get() + offset, device_.get() + offset) : Packer(nullptr, nullptr);
    };
    const Extent extent = measured != nullptr ? *measured : Extent{};
    Packer given = packer_at(0);
    Packer found = packer_at(extent.given);
    std::byte* scratch = measured != nullptr ? device_.get() + extent.given + extent.found : nullptr;
    std::size_t scratch_used = 0;
    std::vector<PlacedBlock<Block>> placed;
    placed.reserve(jobs.size());
    for (const BlockJob& job : jobs) {
        const Block& source = *std::get<Block*>(job);
        const Parts sizes = Block::measure(source.shape);
        auto shape = source.shape;
        if constexpr (std::is_same_v<Block, AscentBlock>) {
            for (Rows<const double>* square : {&shape.precision, &shape.to_folded}) {
                square->data = given(square->data, static_cast<std::size_t>(shape.rank()) * square->stride);
            }
            shape.factors = model_.view().covariance.factors;
        }
        std::byte* own_scratch = scratch != nullptr ? scratch + scratch_used : nullptr;
        Parts parts{Arena(given.put(source.memory, sizes.given.used())),
                    Arena(found.put(source.memory + sizes.given.used(), sizes.found.used())), Arena(own_scratch)};
        scratch_used += sizes.scratch.used();
        Block block(parts, shape);
        block.order = source.order;
        if (source.form != nullptr) {
            const ModelView form = given.form(*source.form, model_.view().covariance);
            block.form = reinterpret_cast<const ModelView*>(given.put(&form, sizeof form));
        }
        placed.push_back({block, reinterpret_cast<decltype(block.end)*>(found.put(&source.end, sizeof source.end)),
                          reinterpret_cast<double*>(own_scratch),
                          static_cast<int>(sizes.scratch.used() / sizeof(double))});
    }
    round.blocks = given.put(placed.data(), placed.size() * sizeof placed.front());
    return {given.used(), found.used(), scratch_used};
}

template <class Block> void BlockBatch::run_as(std::span<const BlockJob> jobs, Kernel kernel) {
    Round round;
    const Extent extent = pack<Block>(jobs, nullptr, round);
    reserve(extent);
    pack<Block>(jobs, &extent, round);
    check(
        cudaMemcpyAsync(device_.get(), host_.get(), extent.given + extent.found, cudaMemcpyHostToDevice, stream_.get()),
        "cudaMemcpyAsync");
    std::array<void*, 1> arguments{&round};
    check(cudaLaunchKernel(kernel_address(kernel), dim3(static_cast<unsigned>(jobs.size())), dim3(threads_of_a_block),
                           arguments.data(), sizeof(TeamScratch), stream_.get()),
          "cudaLaunchKernel");
    check(cudaMemcpyAsync(host_.get() + extent.given, device_.get() + extent.given, extent.found,
                          cudaMemcpyDeviceToHost, stream_.get()),
          "cudaMemcpyAsync");
    stream_.wait();

    const std::byte* found = host_.get() + extent.given;
    for (const BlockJob& job : jobs) {
        Block& block = *std::get<Block*>(job);
        const Parts sizes = Block::measure(block.shape);
        std::memcpy(block.memory + sizes.given.used(), found, sizes.found.used());
        static_assert(sizeof block.end <= Arena::alignment);
        std::memcpy(&block.end, found + sizes.found.used(), sizeof block.end);
        found += sizes.found.used() + Arena::alignment;
    }
}

} // namespace sparsefolio::cuda
