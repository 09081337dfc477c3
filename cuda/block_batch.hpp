#pragma once

#include "cuda/device_model.hpp"
#include "cuda/round.hpp"

namespace sparsefolio::cuda {

/// Runs jobs of kernels/blocks.hpp: one copy up, one launch, one copy down and one wait, whatever their number.
class BlockBatch {
public:
    explicit BlockBatch(const DeviceModel& model) : model_(model) {}
    BlockBatch(const BlockBatch&) = delete;
    BlockBatch& operator=(const BlockBatch&) = delete;
    ~BlockBatch() { stream_.sleep_until_done(); }

    /// They are of one kind. After OutOfMemory they are unchanged.
    void run(std::span<const kernels::BlockJob> jobs);

    void release_memory();

private:
    /// The card's memory is in this order. The first two parts go up, and the second comes back.
    struct Extent {
        std::size_t given = 0;
        std::size_t found = 0;
        std::size_t scratch = 0;
    };

    template <class Block> void run_as(std::span<const kernels::BlockJob> jobs, Kernel kernel);
    template <class Block> Extent pack(std::span<const kernels::BlockJob> jobs, const Extent* measured, Round& round);
    void reserve(const Extent& extent);

    const DeviceModel& model_;
    Stream stream_;
    PinnedMemory host_;
    DeviceMemory device_;
    std::size_t host_bytes_ = 0;
    std::size_t device_bytes_ = 0;
};

} // namespace sparsefolio::cuda
