#pragma once

#include "host/cpu/alarm.hpp"
#include "kernels/case/order.hpp"
#include "kernels/chain/feasibility.hpp"
#include "kernels/chain/pricing.hpp"
#include "kernels/chain/round.hpp"
#include "kernels/proof/depth_first.hpp"

namespace sparsefolio::cpu {

/// F in single precision is stored in panels of this many assets: row p holds, factor by factor, the
/// assets from p * panel_width on. One pass over it rates up to `product_batch` chains.
inline constexpr int panel_width = 32;
inline constexpr int product_batch = 6;

struct ChainKernels {
    void (*advance)(const kernels::ModelView&, kernels::Shape, kernels::ChainView, kernels::Workspace, Alarm);
    void (*write_probe)(const kernels::ModelView&, kernels::ChainView, float* probe);
    void (*choose_candidates)(const kernels::ModelView&, kernels::ChainView, float* rates);

    /// rates[c] = F' probes[c] for c < chains
    void (*multiply_panels)(const kernels::ModelView&, kernels::Rows<const float> panels, int chains,
                            kernels::Rows<float> probes, kernels::Rows<float> rates);
    /// rates = Q x, from the held rows of a dense Q
    void (*multiply_dense)(const kernels::ModelView&, kernels::ChainView, double* scratch, float* rates);
};

struct MatrixKernels {
    /// Writes rows `top` to `top + height` of Q up to the diagonal, and their mirror image.
    void (*densify)(const kernels::CovarianceView&, int top, int height, kernels::Rows<double> dense);

    /// Adds the Gram matrix of `count` rows of `terms` to the upper triangle.
    void (*add_gram)(kernels::Rows<double> matrix, int size, kernels::Rows<double> terms, int count);
    /// As kernels::eliminate. A pivot that is not positive leaves a diagonal that is not finite.
    void (*eliminate)(kernels::Rows<double> matrix, int size, int width);
};

struct TreeKernels {
    kernels::RootEnd (*solve_root)(const kernels::ModelView&, const kernels::RelaxationStorage&, kernels::Subtree&,
                                   Alarm);
    void (*explore)(const kernels::ModelView&, const kernels::TreeStorage&, kernels::Subtree&, Alarm);
    void (*seek_portfolio)(const kernels::ModelView&, const kernels::FeasibilityStorage&, kernels::FeasibilityWalk&,
                           Alarm);
};

struct CaseKernels {
    std::size_t (*bytes_of_case)(const kernels::CaseShape&);
    kernels::CaseEnd (*run_case)(const kernels::PlacedCase&, Alarm);
};

enum class InstructionSet : std::uint8_t { baseline, avx2, avx512 };

constexpr int doubles_in_a_register(InstructionSet set) { return 2 << static_cast<int>(set); }

/// One of the four tables above. Each is defined by a source in sets/.
template <class Kernels, InstructionSet Set> Kernels compiled_for();

/// The kernels, compiled for one instruction set.
struct KernelSet : ChainKernels, MatrixKernels, TreeKernels, CaseKernels {
    const char* name;
};

} // namespace sparsefolio::cpu
