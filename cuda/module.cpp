// The CUDA executor, and the module's entry point.
#include "cuda/case_batch.hpp"
#include "cuda/pipeline.hpp"

#include <array>
#include <shared_mutex>

namespace sparsefolio::cuda {

namespace {

using kernels::Job;

/// Two pipelines take turns, so that the host packs, unpacks and launches for one while the other runs. The card must
/// be the current one in every call, the destructor too.
class Scheduler {
public:
    Scheduler(const Card& card, const kernels::ModelView& model) : card_(card), model_(model) {
        for (const Kernel kernel : {Kernel::descend, Kernel::exchange}) {
            check(cudaFuncSetAttribute(kernel_address(kernel), cudaFuncAttributeMaxDynamicSharedMemorySize,
                                       static_cast<int>(most_dynamic_shared_bytes(card_))),
                  "cudaFuncSetAttribute");
        }
        check(cudaFuncSetAttribute(case_kernel_address(), cudaFuncAttributeMaxDynamicSharedMemorySize,
                                   static_cast<int>(plan_cases(card_).shared_bytes())),
              "cudaFuncSetAttribute");
    }

    /// A launch has at most `batch` chains. Memory can run out in any call, since kernels and cuBLAS take theirs at
    /// their first use. What was in flight then starts again in smaller batches, and at last one chain at a time.
    void run(std::span<Job* const> jobs, kernels::Shape shape, std::size_t batch, const std::function<bool()>& stop) {
        std::vector<Job*> waiting(jobs.rbegin(), jobs.rend());
        for (std::span<Pipeline> used = pipelines_;;) {
            try {
                drain(used, waiting, shape, batch, stop);
                return;
            } catch (const OutOfMemory&) {
                if (batch == 1 && used.size() == 1) { throw; }
            }
            for (Pipeline& pipeline : pipelines_) {
                std::ranges::copy(pipeline.abandon(), std::back_inserter(waiting));
            }
            free_idle_batches();
            if (batch == 1) { used = used.first(1); }
            batch = (batch + 1) / 2;
        }
    }

    /// Several threads may call this at once, and each gets a stream of its own. When memory runs out the batch is
    /// halved, and at last a job waits until it has the card's memory to itself.
    void run(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) {
        for (std::size_t size = jobs.size(); !jobs.empty();) {
            size = std::min(size, jobs.size());
            try {
                const std::shared_lock beside_others(memory_);
                run_batch(jobs.first(size), stop, most_work);
            } catch (const OutOfMemory&) {
                const std::scoped_lock alone(memory_);
                free_idle_batches();
                if (size > 1) {
                    size /= 2;
                    continue;
                }
                run_batch(jobs.first(1), stop, most_work);
            }
            jobs = jobs.subspan(size);
        }
    }

private:
    std::unique_ptr<CaseBatch> idle_batch() {
        const std::scoped_lock lock(mutex_);
        if (idle_batches_.empty()) { return std::make_unique<CaseBatch>(card_, model_); }
        std::unique_ptr<CaseBatch> batch = std::move(idle_batches_.back());
        idle_batches_.pop_back();
        return batch;
    }

    void run_batch(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) {
        std::unique_ptr<CaseBatch> batch = idle_batch();
        batch->run(jobs, stop, most_work);
        const std::scoped_lock lock(mutex_);
        idle_batches_.push_back(std::move(batch));
    }

    void free_idle_batches() {
        const std::scoped_lock lock(mutex_);
        idle_batches_.clear();
    }

    /// The next jobs are at the end of `waiting`.
    static void drain(std::span<Pipeline> pipelines, std::vector<Job*>& waiting, kernels::Shape shape,
                      std::size_t batch, const std::function<bool()>& stop) {
        while (!waiting.empty() || std::ranges::any_of(pipelines, &Pipeline::busy)) {
            const bool stopping = stop();
            if (stopping) { waiting.clear(); }
            for (Pipeline& pipeline : pipelines) {
                if (pipeline.busy()) { pipeline.step(stopping); }
                if (pipeline.busy() || waiting.empty()) { continue; }
                const auto count = static_cast<std::ptrdiff_t>(std::min(batch, waiting.size()));
                std::vector<Job*> next(waiting.rbegin(), waiting.rbegin() + count);
                waiting.erase(waiting.end() - count, waiting.end());
                pipeline.start(std::move(next), shape);
            }
        }
    }

    const Card& card_;
    DeviceModel model_;
    std::array<Pipeline, 2> pipelines_{Pipeline(card_, model_), Pipeline(card_, model_)};
    std::shared_mutex memory_;
    std::mutex mutex_; // for the idle batches
    std::vector<std::unique_ptr<CaseBatch>> idle_batches_;
};

/// Any thread may call it, whatever that thread's current card is.
class CudaExecutor final : public kernels::Executor {
public:
    CudaExecutor(Card card, const kernels::ModelView& model) : card_(std::move(card)) {
        const CardScope scope(card_.ordinal);
        scope.check_entry();
        scheduler_ = std::make_unique<Scheduler>(card_, model);
    }
    CudaExecutor(const CudaExecutor&) = delete;
    CudaExecutor& operator=(const CudaExecutor&) = delete;
    ~CudaExecutor() override {
        const CardScope scope(card_.ordinal);
        scheduler_.reset();
    }

    [[nodiscard]] std::string name() const override { return "cuda:" + std::to_string(card_.ordinal); }

    [[nodiscard]] int width() const override { return chains_on_a_multiprocessor * card_.multiprocessors; }

    void run(std::span<Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        // A launch has more chains than fit the card, which starts one as another ends; but few, so that it is short.
        const std::size_t batch = std::min<std::size_t>((jobs.size() + 1) / 2, 2 * static_cast<std::size_t>(width()));
        on_card([&] { scheduler_->run(jobs, shape, batch, stop); });
    }

    [[nodiscard]] int teams() const override { return cases_on_a_multiprocessor * card_.multiprocessors; }

    void run_cases(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop,
                   double most_work) override {
        on_card([&] { scheduler_->run(jobs, stop, most_work); });
    }

private:
    template <class Work> void on_card(Work work) {
        if (const std::scoped_lock lock(mutex_); !failure_.empty()) { throw kernels::DeviceFailure(failure_); }
        try {
            const CardScope scope(card_.ordinal);
            scope.check_entry();
            work();
        } catch (const std::exception& error) {
            const std::scoped_lock lock(mutex_);
            failure_ = error.what(); // after a fault a card's state is lost, and the pipelines' with it
            throw;
        }
    }

    Card card_;
    std::unique_ptr<Scheduler> scheduler_;
    std::mutex mutex_; // for the failure
    std::string failure_;
};

std::vector<Card> cards() {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorNoDevice) { return {}; }
    check(status, "cudaGetDeviceCount");
    std::vector<Card> found;
    for (int ordinal = 0; ordinal < count; ++ordinal) {
        cudaDeviceProp facts{};
        check(cudaGetDeviceProperties(&facts, ordinal), "cudaGetDeviceProperties");
        Card card{ordinal,
                  facts.name,
                  facts.major,
                  facts.minor,
                  facts.multiProcessorCount,
                  facts.totalGlobalMem,
                  facts.sharedMemPerBlockOptin};
        check(cudaDriverGetVersion(&card.driver_version), "cudaDriverGetVersion");
        check(cudaRuntimeGetVersion(&card.runtime_version), "cudaRuntimeGetVersion");
        found.push_back(std::move(card));
    }
    return found;
}

std::unique_ptr<kernels::Executor> make_executor(const Card& card, const kernels::ModelView& model) {
    return std::make_unique<CudaExecutor>(card, model);
}

void start(const Card& card) {
    const CardScope scope(card.ordinal);
    scope.check_entry();
    blas_on(Stream());
}

} // namespace

} // namespace sparsefolio::cuda

__attribute__((visibility("default"))) const sparsefolio::cuda::Module* sparsefolio_cuda_module() {
    static constexpr sparsefolio::cuda::Module exported{SF_VERSION, sparsefolio::cuda::cards,
                                                        sparsefolio::cuda::make_executor, sparsefolio::cuda::start};
    return &exported;
}
