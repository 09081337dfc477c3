// The ellipsoid method: slow and sure on a convex problem in a few weights, whatever its costs.
#pragma once

#include "tests/support/reference.hpp"

namespace sparsefolio::testing {

/// A corner of an asset's weights, or a piece between two.
struct Piece {
    Real lower;
    Real upper;
};

/// Moves the `free` assets from the middle of their pieces, within those. If it finds a portfolio that meets the limits
/// with a score under `best_score`, it visits the best one, and lowers that score.
void descend(const Reference& reference, const Vector& middle, const std::vector<std::pair<std::size_t, Piece>>& free,
             Real& best_score, const std::function<void(const Vector&)>& visit);

} // namespace sparsefolio::testing
