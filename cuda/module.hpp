// What the CUDA module offers the host, which loads it only when a card is wanted.
#pragma once

#include "kernels/executor.hpp"

#include <memory>

namespace sparsefolio::cuda {

struct Card {
    int ordinal = 0;
    std::string name;
    int major = 0; ///< compute capability
    int minor = 0;
    int multiprocessors = 0;
    std::size_t memory = 0;
    std::size_t shared_memory_per_block = 0; ///< with the opt-in
    int driver_version = 0;
    int runtime_version = 0;
};

/// Such as 12.4 for 12040.
inline std::string version_text(int code) {
    return std::to_string(code / 1000) + "." + std::to_string(code % 1000 / 10);
}

/// Its functions throw DeviceFailure with the cause.
struct Module {
    const char* version; ///< must equal the host's, since C++ types cross this line
    std::vector<Card> (*cards)();

    /// Copies the model to the card.
    std::unique_ptr<kernels::Executor> (*make_executor)(const Card& card, const kernels::ModelView& model);

    /// Makes the card's context and loads cuBLAS, which a process otherwise pays for in its first executor.
    void (*start)(const Card& card);
};

} // namespace sparsefolio::cuda

extern "C" const sparsefolio::cuda::Module* sparsefolio_cuda_module();
