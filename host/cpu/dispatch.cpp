#include "host/cpu/dispatch.hpp"

#include "sparsefolio/error.hpp"

#include <cstdlib>
#include <string>

namespace sparsefolio::cpu {

namespace {

template <InstructionSet Set> const KernelSet* kernels_for(const char* name) {
    static const KernelSet set{compiled_for<ChainKernels, Set>(), compiled_for<MatrixKernels, Set>(),
                               compiled_for<TreeKernels, Set>(), compiled_for<CaseKernels, Set>(), name};
    return &set;
}

} // namespace

std::vector<const KernelSet*> usable_kernel_sets() {
    std::vector<const KernelSet*> sets;
#ifdef SF_HAS_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("bmi")) {
        sets.push_back(kernels_for<InstructionSet::avx512>("avx512"));
    }
#endif
#ifdef SF_HAS_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        sets.push_back(kernels_for<InstructionSet::avx2>("avx2"));
    }
#endif
    sets.push_back(kernels_for<InstructionSet::baseline>("baseline"));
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
