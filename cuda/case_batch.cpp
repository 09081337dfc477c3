#include "cuda/case_batch.hpp"

#include "cuda/launch_plan.hpp"
#include "cuda/packing.hpp"
#include "kernels/case/storage.hpp"

#include <array>
#include <thread>

namespace sparsefolio::cuda {

using namespace kernels;

namespace {

/// The next batch is seldom just as large.
std::size_t with_room_to_spare(std::size_t bytes) { return bytes + bytes / 4; }

void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, const Stream& stream) {
    if (bytes > 0) { check(cudaMemcpyAsync(to, from, bytes, kind, stream.get()), "cudaMemcpyAsync"); }
}

} // namespace

void CaseBatch::release_memory() {
    stream_.wait();
    device_.reset();
    device_bytes_ = 0;
}

void CaseBatch::reserve(PinnedMemory& memory, std::size_t& size, std::size_t bytes) {
    if (bytes <= size) { return; }
    stream_.wait();
    memory = pinned_memory(with_room_to_spare(bytes));
    size = with_room_to_spare(bytes);
}

/// Until it has been `measured` this copies nothing.
CaseBatch::Extent CaseBatch::pack(std::span<CaseJob* const> jobs, const Extent* measured, CaseLaunch& launch) {
    Packer given = measured != nullptr ? Packer(sent_.get(), device_.get()) : Packer(nullptr, nullptr);
    Arena teams(measured != nullptr ? device_.get() + measured->given + measured->ends : nullptr);
    placed_.clear();
    for (const CaseJob* job : jobs) {
        PlacedCase& placed = placed_.emplace_back(job->placed());
        const ModelView form = model_.with_factors(
            model_.is_own(job->form) ? model_.view() : copy_of_form(job->form, given), job->split.rank);
        placed.form = reinterpret_cast<const ModelView*>(given.put(&form, sizeof form));
        placed.split = model_.resident(job->split);
        placed.parcel =
            given.write(Parcel::bytes(placed.given), [&](std::byte* parcel) { job->pack(placed.given, parcel); });
        placed.memory = teams.take_many<std::byte>(CaseStorage::bytes(placed.shape));
    }
    launch.jobs = reinterpret_cast<const PlacedCase*>(given.put(placed_.data(), placed_.size() * sizeof(PlacedCase)));
    constexpr int goes_on = 0;
    launch.stop = reinterpret_cast<int*>(given.put(&goes_on, sizeof goes_on));
    Arena ends;
    ends.take<CaseEnd>(static_cast<int>(jobs.size()));
    return {given.used(), ends.used(), teams.used()};
}

void CaseBatch::run(std::span<CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) {
    const CasePlan plan = plan_cases(card_);
    CaseLaunch launch{.most_work = most_work, .shared_room = plan.shared_room};
    const Extent extent = pack(jobs, nullptr, launch);
    reserve(sent_, sent_bytes_, extent.given + extent.ends);
    if (const std::size_t bytes = extent.given + extent.ends + extent.teams; bytes > device_bytes_) {
        release_memory();
        device_ = device_memory(with_room_to_spare(bytes));
        device_bytes_ = with_room_to_spare(bytes);
    }
    pack(jobs, &extent, launch);
    launch.ends = reinterpret_cast<CaseEnd*>(device_.get() + extent.given);

    copy(device_.get(), sent_.get(), extent.given, cudaMemcpyHostToDevice, stream_);
    stream_.wait(); // or the order to stop could arrive first, and be overwritten
    std::array<void*, 1> arguments{&launch};
    check(cudaLaunchKernel(case_kernel_address(), dim3(static_cast<unsigned>(jobs.size())), dim3(threads_of_a_case),
                           arguments.data(), plan.shared_bytes(), stream_.get()),
          "cudaLaunchKernel");
    copy(sent_.get() + extent.given, launch.ends, jobs.size() * sizeof(CaseEnd), cudaMemcpyDeviceToHost, stream_);
    wait(stop, launch);
    unpack(jobs, reinterpret_cast<const CaseEnd*>(sent_.get() + extent.given));
}

/// A Team looks at its flag every millisecond or so, and then hands back what it has.
void CaseBatch::wait(const std::function<bool()>& stop, const CaseLaunch& launch) {
    constexpr std::chrono::microseconds nap{500};
    while (!stop()) {
        if (stream_.is_done()) { return; }
        std::this_thread::sleep_for(nap);
    }
    *reinterpret_cast<int*>(one_.get()) = 1;
    copy(launch.stop, one_.get(), sizeof(int), cudaMemcpyHostToDevice, signals_);
    signals_.wait();
    stream_.wait();
}

void CaseBatch::unpack(std::span<CaseJob* const> jobs, const CaseEnd* ends) {
    std::vector<std::size_t> places{0};
    for (std::size_t i = 0; i < jobs.size(); ++i) { places.push_back(places.back() + Parcel::bytes(ends[i].parcel)); }
    reserve(received_, received_bytes_, places.back());
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        copy(received_.get() + places[i], placed_[i].memory + ends[i].parcel_at, places[i + 1] - places[i],
             cudaMemcpyDeviceToHost, stream_);
    }
    stream_.wait();
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        jobs[i]->end = ends[i];
        jobs[i]->unpack(received_.get() + places[i]);
    }
}

} // namespace sparsefolio::cuda
