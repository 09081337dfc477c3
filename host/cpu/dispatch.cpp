#include "host/cpu/dispatch.hpp"

#include "sparsefolio/error.hpp"

#include <cstdlib>
#include <string>

namespace sparsefolio::cpu {

std::vector<const KernelSet*> usable_kernel_sets() {
    std::vector<const KernelSet*> sets;
#ifdef SF_HAS_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512bw")) {
        sets.push_back(&avx512_kernels);
    }
#endif
#ifdef SF_HAS_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) { sets.push_back(&avx2_kernels); }
#endif
    sets.push_back(&baseline_kernels);
    return sets;
}

const KernelSet& kernel_set() {
    static const KernelSet* const chosen = [] {
        const char* variable = std::getenv("SPARSEFOLIO_SIMD");
        const std::string wanted = variable != nullptr ? variable : "";
        std::string names;
        for (const KernelSet* set : usable_kernel_sets()) {
            if (wanted.empty() || wanted == set->name) { return set; }
            names += std::string(" ") + set->name;
        }
        throw InputError("SPARSEFOLIO_SIMD is '" + wanted + "', but with this build this CPU can run only:" + names);
    }();
    return *chosen;
}

} // namespace sparsefolio::cpu
