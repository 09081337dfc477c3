#pragma once

#include "host/model/market_data.hpp"
#include "sparsefolio/request.hpp"

namespace sparsefolio::model {

inline constexpr int max_groups = 64;

/// A market's limits as bounds and rows.
class Constraints {
public:
    /// Throws InputError for limits that are malformed. Limits that merely conflict are accepted.
    Constraints(const MarketData& market, const Limits& limits);

    [[nodiscard]] const MarketData& market() const { return market_; }
    [[nodiscard]] const Limits& limits() const { return limits_; }
    [[nodiscard]] kernels::ModelView view(const kernels::CovarianceView& covariance) const;

    /// The return row is the mean over this.
    [[nodiscard]] double return_scale() const { return return_scale_; }

    /// Counting alone shows that every portfolio holds this many assets, or at most that many.
    /// If the first is above the second there is none.
    [[nodiscard]] int fewest_assets() const { return fewest_assets_; }
    [[nodiscard]] int most_assets() const { return most_assets_; }

    [[nodiscard]] const std::vector<int>& required() const { return required_; }

private:
    void count_assets();

    const MarketData& market_;
    Limits limits_;
    Matrix<double> coefficients_;
    std::vector<double> row_lower_;
    std::vector<double> row_upper_;
    std::vector<double> lower_;
    std::vector<double> upper_;
    std::vector<int> required_;
    double return_scale_ = 0;
    int fewest_assets_ = 1;
    int most_assets_ = 0;
};

} // namespace sparsefolio::model
