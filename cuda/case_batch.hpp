#pragma once

#include "cuda/device_model.hpp"
#include "cuda/round.hpp"

namespace sparsefolio::cuda {

/// Runs cases on a stream of its own, a block for each: one copy up and one launch, whatever their number. Only what
/// each has found comes back.
class CaseBatch {
public:
    CaseBatch(const Card& card, DeviceModel& model) : card_(card), model_(model) {}
    CaseBatch(const CaseBatch&) = delete;
    CaseBatch& operator=(const CaseBatch&) = delete;
    ~CaseBatch() { stream_.sleep_until_done(); }

    /// After OutOfMemory the jobs are unchanged.
    void run(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop, double most_work);

    void release_memory();

private:
    /// The card's memory is in this order: what is given, the ends, and the Teams' own.
    struct Extent {
        std::size_t given = 0;
        std::size_t ends = 0;
        std::size_t teams = 0;
    };

    Extent pack(std::span<kernels::CaseJob* const> jobs, const Extent* measured, CaseLaunch& launch);
    void reserve(PinnedMemory& memory, std::size_t& size, std::size_t bytes);
    void wait(const std::function<bool()>& stop, const CaseLaunch& launch);
    void unpack(std::span<kernels::CaseJob* const> jobs, const kernels::CaseEnd* ends);

    const Card& card_;
    DeviceModel& model_;
    Stream stream_;
    Stream signals_; // for the order to stop, which must pass the launch
    PinnedMemory one_ = pinned_memory(sizeof(int));
    PinnedMemory sent_;
    PinnedMemory received_;
    DeviceMemory device_;
    std::size_t sent_bytes_ = 0;
    std::size_t received_bytes_ = 0;
    std::size_t device_bytes_ = 0;
    std::vector<kernels::PlacedCase> placed_;
};

} // namespace sparsefolio::cuda
