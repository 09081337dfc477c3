// The CUDA executor, and the module's entry point.
#include "cuda/pipeline.hpp"

#include <array>

namespace sparsefolio::cuda {

namespace {

using kernels::Job;

/// Two pipelines take turns, so that the host packs, unpacks and launches for one while the other runs.
class CudaExecutor final : public kernels::Executor {
public:
    CudaExecutor(Card card, const kernels::ModelView& model) : card_(std::move(card)), model_(model) {
        for (const Kernel kernel : {Kernel::descend, Kernel::exchange}) {
            check(cudaFuncSetAttribute(kernel_address(kernel), cudaFuncAttributeMaxDynamicSharedMemorySize,
                                       static_cast<int>(most_dynamic_shared_bytes(card_))),
                  "cudaFuncSetAttribute");
        }
    }

    [[nodiscard]] std::string name() const override { return "cuda:" + std::to_string(card_.ordinal); }

    [[nodiscard]] int width() const override { return chains_on_a_multiprocessor * card_.multiprocessors; }

    void run(std::span<Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) override {
        if (!failure_.empty()) { throw kernels::DeviceFailure(failure_); }
        try {
            check(cudaSetDevice(card_.ordinal), "cudaSetDevice"); // the choice is per thread
            run_pipelines(jobs, shape, stop);
        } catch (const std::exception& error) {
            failure_ = error.what(); // after a fault a card's state is lost, and the pipelines' with it
            throw;
        }
    }

private:
    void run_pipelines(std::span<Job* const> jobs, kernels::Shape shape, const std::function<bool()>& stop) {
        // A launch has more chains than fit the card, which starts one as another ends; but few, so that it is short.
        std::size_t batch = std::min<std::size_t>((jobs.size() + 1) / 2, 2 * static_cast<std::size_t>(width()));
        while (!jobs.empty() || any_busy()) {
            const bool stopping = stop();
            if (stopping) { jobs = {}; }
            for (Pipeline& pipeline : pipelines_) {
                if (pipeline.busy()) { pipeline.step(stopping); }
                if (!pipeline.busy() && !jobs.empty()) { jobs = jobs.subspan(start(pipeline, jobs, shape, batch)); }
            }
        }
    }

    /// Halves the batch until it fits. Returns how many jobs were started: none if even one must wait
    /// for the other pipeline's memory.
    std::size_t start(Pipeline& pipeline, std::span<Job* const> jobs, kernels::Shape shape, std::size_t& batch) {
        for (bool alone = false;;) {
            const std::size_t count = std::min(batch, jobs.size());
            try {
                pipeline.start(jobs.first(count), shape);
                return count;
            } catch (const OutOfMemory&) {
                if (alone || pipeline.busy()) { throw; }
            }
            batch = (count + 1) / 2;
            if (count > 1) { continue; }
            if (any_busy()) { return 0; }
            for (Pipeline& idle : pipelines_) { idle.release_memory(); }
            alone = true;
        }
    }

    [[nodiscard]] bool any_busy() const { return std::ranges::any_of(pipelines_, &Pipeline::busy); }

    Card card_;
    DeviceModel model_;
    std::array<Pipeline, 2> pipelines_{Pipeline(card_, model_), Pipeline(card_, model_)};
    std::string failure_;
};

std::vector<Card> cards() {
    int count = 0;
    check(cudaGetDeviceCount(&count), "cudaGetDeviceCount");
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
    check(cudaSetDevice(card.ordinal), "cudaSetDevice");
    return std::make_unique<CudaExecutor>(card, model);
}

} // namespace

} // namespace sparsefolio::cuda

__attribute__((visibility("default"))) const sparsefolio::cuda::Module* sparsefolio_cuda_module() {
    static constexpr sparsefolio::cuda::Module exported{SF_VERSION, sparsefolio::cuda::cards,
                                                        sparsefolio::cuda::make_executor};
    return &exported;
}
