// The CUDA executor, and the module's entry point.
#include "cuda/block_batch.hpp"
#include "cuda/pipeline.hpp"

#include <array>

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
            blocks_.release_memory();
            if (batch == 1) { used = used.first(1); }
            batch = (batch + 1) / 2;
        }
    }

    /// Likewise for blocks, which a launch takes to their ends.
    void run(std::span<const kernels::BlockJob> jobs, std::size_t batch) {
        while (!jobs.empty()) {
            batch = std::min(batch, jobs.size());
            try {
                blocks_.run(jobs.first(batch));
                jobs = jobs.subspan(batch);
            } catch (const OutOfMemory&) {
                if (batch == 1) { throw; }
                for (Pipeline& pipeline : pipelines_) { pipeline.abandon(); }
                blocks_.release_memory();
                batch /= 2;
            }
        }
    }

private:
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
    BlockBatch blocks_{model_};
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
        // The screenings of all cases are one product with the loadings.
        const bool screens = !jobs.empty() && jobs.front()->chain.order.task == kernels::Task::screen;
        on_card([&] { scheduler_->run(jobs, shape, screens ? jobs.size() : batch, stop); });
    }

    void run_blocks(std::span<const kernels::BlockJob> jobs, const std::function<bool()>& /*stop*/) override {
        on_card([&] { scheduler_->run(jobs, width()); });
    }

    [[nodiscard]] bool gathers_blocks() const override { return true; }

private:
    template <class Work> void on_card(Work work) {
        if (!failure_.empty()) { throw kernels::DeviceFailure(failure_); }
        try {
            const CardScope scope(card_.ordinal);
            scope.check_entry();
            work();
        } catch (const std::exception& error) {
            failure_ = error.what(); // after a fault a card's state is lost, and the pipelines' with it
            throw;
        }
    }

    Card card_;
    std::unique_ptr<Scheduler> scheduler_;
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
