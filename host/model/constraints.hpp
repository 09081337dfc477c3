#pragma once

#include "host/model/presolve.hpp"

namespace sparsefolio::model {

/// Where each asset's origin is, and how the portfolio that is held now enters the problem.
enum class Layout : std::uint8_t {
    no_holdings,       ///< it plays no part
    about_zero,        ///< each asset's origin is zero, and its landmark is what is held
    about_holdings,    ///< the other way round
    trades_about_zero, ///< as `about_zero`, and trades are counted
    about_benchmark,   ///< the holdings play no part; the origin is the benchmark's weight, and the landmark zero
};
inline constexpr int layout_count = 5;

inline bool involves_trading(Layout layout) {
    return layout != Layout::no_holdings && layout != Layout::about_benchmark;
}
inline bool is_about_zero(Layout layout) {
    return layout != Layout::about_holdings && layout != Layout::about_benchmark;
}

/// Present if the layout involves trading.
inline constexpr int turnover_row = 2;

/// A mandate in the kernels' form: rows, and each asset's states. It is the same for all cases of one layout.
class Constraints {
public:
    /// Throws InputError for limits that are malformed. Limits that merely conflict are accepted.
    Constraints(const MarketData& market, const Limits& limits, Layout layout = Layout::no_holdings);
    Constraints(const Constraints&) = delete; // the view points into it
    Constraints& operator=(const Constraints&) = delete;
    ~Constraints() = default;

    [[nodiscard]] const MarketData& market() const { return market_; }
    [[nodiscard]] const Mandate& mandate() const { return mandate_; }
    [[nodiscard]] const Presolve& presolve() const { return presolve_; }
    [[nodiscard]] Layout layout() const { return layout_; }

    /// With the covariance as the market holds it, or in another form.
    [[nodiscard]] const kernels::ModelView& view() const { return view_; }
    [[nodiscard]] kernels::ModelView view(const kernels::CovarianceView& covariance) const;

    /// Return and risk are in excess of a benchmark's.
    [[nodiscard]] bool is_relative() const { return mandate_.has_benchmark || !market_.benchmark.empty(); }

    /// Some asset's states leave a gap between them.
    [[nodiscard]] bool has_holes() const { return has_holes_; }

    /// The return row is the return over this.
    [[nodiscard]] double return_scale() const { return return_scale_; }

    /// A bound for a row that it cannot reach, in either direction.
    [[nodiscard]] double out_of_reach(int row) const { return row_bounds_[row].upper; }

    /// With every asset at its origin, in the data's units.
    [[nodiscard]] double origin_return() const { return origin_return_; }
    [[nodiscard]] double origin_cash() const { return origin_cash_; }
    [[nodiscard]] double origin_turnover() const { return origin_turnover_; }

    /// In the kernels' scale, a variance that no portfolio reaches.
    [[nodiscard]] double largest_variance() const { return largest_variance_; }

    /// The assets that cannot stay at its origin.
    [[nodiscard]] const std::vector<int>& forced() const { return forced_; }

    [[nodiscard]] double origin(int asset) const {
        return is_about_zero(layout_) ? 0 : mandate_.assets[asset].*origin_weight();
    }

    /// The portfolio that some moves lead to, with the weights that are not zero.
    [[nodiscard]] Portfolio weights(const Portfolio& moves) const;

    /// These take weights, and are in the data's own units. Return and risk are relative to the benchmark's weights,
    /// and the return leaves out what cash earns.
    [[nodiscard]] Portfolio trades(const Portfolio& weights) const;
    [[nodiscard]] Portfolio active(const Portfolio& weights) const;
    [[nodiscard]] double expected_return(const Portfolio& weights) const;

private:
    /// factors'x + per_trade sum |x - held| + per_size sum |x|, within bounds.
    struct Row {
        std::vector<double> factors;
        double per_trade = 0;
        double per_size = 0;
        Interval bounds{-kernels::infinity, kernels::infinity};
        double scale = 1;
    };

    [[nodiscard]] double AssetTerms::* origin_weight() const {
        return layout_ == Layout::about_holdings ? &AssetTerms::held : &AssetTerms::benchmark;
    }
    void add_states(int asset);
    void add_rows();
    void add_row(const Row& row);
    void measure_origin();
    void point_view_at_arrays();
    [[nodiscard]] Portfolio less(const Portfolio& weights, double AssetTerms::* subtracted) const;

    const MarketData& market_;
    Mandate mandate_;
    Presolve presolve_;
    Layout layout_;
    double return_scale_ = 1;
    double origin_return_ = 0;
    double origin_cash_ = 0;
    double origin_turnover_ = 0;
    double largest_variance_ = 0;
    std::vector<int> forced_;

    bool has_holes_ = false;
    kernels::ModelView view_;
    std::vector<kernels::AssetStates> states_;
    std::vector<kernels::StateSet> allowed_;
    std::vector<double> lower_;
    std::vector<double> upper_;
    std::vector<double> landmark_;
    std::vector<double> column_size_;
    std::vector<double> gradient_;
    std::vector<Interval> row_bounds_;
    Matrix<double> coefficients_;
    Matrix<double> kink_weights_;
};

} // namespace sparsefolio::model
