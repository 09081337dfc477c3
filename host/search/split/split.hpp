#pragma once

#include "kernels/core/model.hpp"
#include "kernels/dual/split_view.hpp"

#include <Eigen/Core>

#include <memory>
#include <vector>

namespace sparsefolio::search {

/// The covariance among these assets.
Eigen::MatrixXd block_of(const kernels::CovarianceView& covariance, const std::vector<int>& assets);

/// z'Qz for some assets as z'(F'F + D)z + 2 g'z, or as something no larger. The larger D is, the stronger is the bound.
class Split {
public:
    /// Splitting takes cubic time, and a dual has an unknown for each asset.
    static constexpr int most_dense_assets = 600;
    static constexpr int most_searched_assets = 128;

    /// The market's own factors and diagonal, for all its assets.
    explicit Split(const kernels::CovarianceView& covariance) : own_(covariance), rank_(covariance.rank) {}

    /// For these assets, in rising order, with as much of `common` moved to the diagonal as a quick rule finds.
    /// Its rank is zero if that fails; the two functions below then give null.
    Split(std::vector<int> assets, const Eigen::MatrixXd& common, Eigen::VectorXd diagonal);

    /// One that falls short of the covariance by more than rounding, in its parts.
    Split(std::vector<int> assets, Eigen::MatrixXd factors, Eigen::VectorXd diagonal, Eigen::VectorXd gradient)
        : assets_(std::move(assets)), factors_(std::move(factors)), diagonal_(std::move(diagonal)),
          gradient_(std::move(gradient)), rank_(static_cast<int>(factors_.rows())) {}

    /// Of a covariance in any form.
    static std::shared_ptr<const Split> of(const kernels::CovarianceView& covariance, std::vector<int> assets);

    /// Fewer assets leave room for a larger diagonal, and need no more factors than their number.
    [[nodiscard]] std::shared_ptr<const Split> narrowed(std::vector<int> assets) const;

    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] Eigen::Map<const Eigen::VectorXd> loadings(int asset) const;
    [[nodiscard]] double specific(int asset) const;
    [[nodiscard]] double gradient(int asset) const { return is_exact() ? 0 : gradient_(place_of(asset)); }
    [[nodiscard]] bool is_exact() const { return gradient_.size() == 0; }

    /// Of one that has its own assets.
    [[nodiscard]] kernels::SplitView view() const {
        return {rank_,
                {factors_.data(), rank_},
                diagonal_.data(),
                is_exact() ? nullptr : gradient_.data(),
                static_cast<int>(assets_.size()),
                assets_.data()};
    }

    /// Multiply-adds that splitting this many assets takes: an inverse, an eigenvalue, and for a few assets a search.
    [[nodiscard]] static double work_for(int assets) {
        return kernels::squared(assets) * (2.0 * assets + 6.0 * std::min(assets, most_searched_assets));
    }

private:
    [[nodiscard]] Eigen::Index place_of(int asset) const;

    kernels::CovarianceView own_;
    std::vector<int> assets_; // empty for the market's own
    Eigen::MatrixXd factors_;
    Eigen::VectorXd diagonal_;
    Eigen::VectorXd gradient_; // empty if the split is exact
    int rank_ = 0;
};

} // namespace sparsefolio::search
