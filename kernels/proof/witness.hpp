// What the depth-first tree tells whoever writes its proof down. That tree runs only on the CPU.
#pragma once

#include "kernels/qp/storage.hpp"

namespace sparsefolio::kernels {

struct Decision;

/// A certificate's point and multipliers, in the storage of its QP.
struct DualPoint {
    const QpStorage* qp = nullptr; ///< null if counting closes the node
    int variables = 0;
    bool has_point = false; ///< otherwise it has a ray
    double tilt = 0;
    double count_price = 0; ///< what a split's term in the bound comes to, as a multiplier of the count of moves
    double bound = infinity;
};

/// The least squares by which a scan has ruled out every way to fill the last place.
struct ScanPoint {
    const int* placed;
    int count;
    int rows;
    const double* prices;    ///< by row
    const double* stiffness; ///< by row
    double ridge;
};

class Witness {
public:
    Witness() = default;
    Witness(const Witness&) = delete;
    Witness& operator=(const Witness&) = delete;
    virtual ~Witness() = default;

    /// Of the node at hand.
    virtual void note(const DualPoint& point) = 0;
    virtual void note_scan(const ScanPoint& point) = 0;

    /// The node is divided by this decision, or is a leaf if that has no asset.
    virtual void end_node(const Decision& decision) = 0;
};

} // namespace sparsefolio::kernels
