// A search that a solved node of the perspective bound guides: it toggles the states that cost that bound least.
#pragma once

#include "host/bound/dual_node.hpp"

namespace sparsefolio::search {

struct Guide {
    DualNode node;
    std::shared_ptr<const bound::Dual> dual; ///< with the choices at the node's multipliers
    bound::Cutoff cutoff;                    ///< which any portfolio passes
};

class GuidedSearch {
public:
    GuidedSearch(kernels::Executor& executor, const kernels::ModelView& model, const Guide& guide);

    struct Order {
        kernels::CountLimits counts;
        int doubtful = 0; ///< members that may toggle
        int patience = 0;
        kernels::Key key = 0;
        double enough = -kernels::infinity; ///< it stops at this value of the cutoff's left side
    };

    struct Outcome {
        std::optional<Portfolio> moves;
        double work = 0;
    };

    /// From the guide's rounding, for as long as proposals prove better. Any thread may call it.
    [[nodiscard]] Outcome run(const Order& order, const std::function<bool()>& stop) const;

private:
    struct Leaf;
    struct Doubt;
    class Proposal;

    [[nodiscard]] Leaf solved(std::vector<kernels::State> states, bound::Multipliers multipliers,
                              const std::function<bool()>& stop, double& work) const;
    [[nodiscard]] std::vector<Doubt> doubts_at(const Leaf& leaf, int wanted) const;
    [[nodiscard]] std::vector<int> binding_rows(const Leaf& leaf) const;

    kernels::Executor& executor_;
    const kernels::ModelView& model_;
    const DualNode& guide_;
    const bound::Dual& dual_; // of the guide
    bound::Cutoff cutoff_;
};

} // namespace sparsefolio::search
