#pragma once

#include <Eigen/Core>

namespace sparsefolio::search {

/// Projects onto the convex set  x >= 0,  sum x_j^2 / d_j <= limit,  in the norm  2 |x|^2 + |d|^2,  which is that of a
/// symmetric matrix with the border x and the diagonal d.
class SparsityCone {
public:
    explicit SparsityCone(double limit) : limit_(limit) {}

    void project(Eigen::ArrayXd& border, Eigen::ArrayXd& diagonal);

private:
    double limit_;
    double multiplier_ = 1e-3; // of the limit; one projection's is a good start for the next
};

} // namespace sparsefolio::search
