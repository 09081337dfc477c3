#pragma once

#include "cuda/device_model.hpp"
#include "cuda/launch_plan.hpp"
#include "cuda/round.hpp"

namespace sparsefolio::cuda {

/// Takes a batch of chains through its rounds on one stream. A round is four launches, a compaction and
/// one wait, whatever the number of chains, and only a count comes back from it.
class Pipeline {
public:
    Pipeline(const Card& card, const DeviceModel& model) : card_(card), model_(model) {}
    Pipeline(const Pipeline&) = delete;
    Pipeline& operator=(const Pipeline&) = delete;
    ~Pipeline() { stream_.sleep_until_done(); }

    [[nodiscard]] bool busy() const { return !jobs_.empty(); }

    /// Queues the upload and the first round.
    void start(std::vector<kernels::Job*> jobs, kernels::Shape shape);

    /// Waits for what is queued, and queues what follows: the next round, or if no chain is left or `stop`
    /// is set the download. After that it hands the results to the jobs, and is idle.
    void step(bool stop);

    /// After OutOfMemory from either of those: frees the memory, and gives back the jobs, which are unchanged.
    std::vector<kernels::Job*> abandon();

private:
    /// The first `uploaded` bytes of the device's block go up, and the first `downloaded` of them come back.
    struct Extent {
        std::size_t downloaded = 0;
        std::size_t uploaded = 0;
        std::size_t total = 0;
    };

    [[nodiscard]] const kernels::ModelView& form_of(const kernels::Job& job) const {
        return job.form != nullptr ? *job.form : model_.view();
    }
    void plan(kernels::Shape shape);
    std::size_t pack_forms(std::byte* host, std::byte* device);
    Extent lay_out(kernels::Shape shape, bool only_measures);
    void release_memory();
    void launch(Kernel kernel, int threads, std::size_t shared_bytes);
    void queue_pricing();
    void queue_advance();

    const Card& card_;
    const DeviceModel& model_;
    Stream stream_;
    Blas blas_ = blas_on(stream_);
    PinnedMemory waiting_ = pinned_memory(sizeof(int));
    PinnedMemory host_;
    DeviceMemory device_;
    Extent reserved_;

    std::vector<kernels::Job*> jobs_;
    kernels::Task task_ = kernels::Task::descend;
    LaunchPlan plan_;
    kernels::ModelView widest_; // has the most rows and counts of any job's form
    Extent extent_;
    Round round_;
    Compaction compaction_;
    kernels::BatchView host_batch_;
    int* host_live_ = nullptr;
    int live_ = 0;
    bool downloading_ = false;
};

} // namespace sparsefolio::cuda
