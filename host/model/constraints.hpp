#pragma once

#include "host/model/piece_list.hpp"
#include "host/model/presolve.hpp"
#include "host/model/rows.hpp"

namespace sparsefolio::model {

/// A mandate in the kernels' form: pieces, rows and counts. It is the same for all cases of one layout.
class Constraints {
public:
    Constraints(const MarketData& market, Mandate mandate, Layout layout);

    /// Throws InputError for limits that are malformed. Limits that merely conflict are accepted.
    Constraints(const MarketData& market, const Limits& limits, Layout layout = {})
        : Constraints(market, Mandate(market, limits), layout) {}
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

    /// Some asset's pieces leave a gap, or some row is not convex over them.
    [[nodiscard]] bool has_holes() const { return has_holes_; }

    /// The return row is the return over this.
    [[nodiscard]] double return_scale() const { return return_scale_; }

    /// The rows in the user's terms, of which each of the view's is one over its scale.
    [[nodiscard]] std::vector<Row> list_rows() const;
    [[nodiscard]] double row_scale(int row) const { return row_scales_[row]; }

    /// A bound for a row that it cannot reach, in either direction.
    [[nodiscard]] double out_of_reach(int row) const { return row_bounds_[row].upper; }

    /// With every asset at its origin, in the data's units.
    [[nodiscard]] double origin_return() const { return origin_return_; }
    [[nodiscard]] double origin_cash() const { return origin_cash_; }
    [[nodiscard]] double origin_turnover() const { return origin_turnover_; }

    /// In the kernels' scale, a variance that no portfolio reaches.
    [[nodiscard]] double largest_variance() const { return largest_variance_; }

    /// Likewise, what the soft rows never take off the return.
    [[nodiscard]] double most_penalties() const { return most_penalties_; }

    /// The assets that cannot stay at their origins.
    [[nodiscard]] const std::vector<int>& forced() const { return forced_; }

    [[nodiscard]] double origin(int asset) const { return origins_[asset]; }

    /// The count of the assets held, or of the trades. If that is the second, the layout must have it.
    [[nodiscard]] int assets_count() const {
        return layout_.origin == Origin::zero ? kernels::moved_count : kernels::second_count;
    }
    [[nodiscard]] int trades_count() const {
        return layout_.origin == Origin::zero ? kernels::second_count : kernels::moved_count;
    }

    /// The portfolio that some moves lead to, with the weights that are not zero.
    [[nodiscard]] Portfolio weights(const Portfolio& moves) const;

    /// These take weights, and are in the data's own units. Return and risk are relative to the benchmark's weights,
    /// and the return leaves out what cash earns.
    [[nodiscard]] Portfolio moves_to_start() const;
    [[nodiscard]] Portfolio trades(const Portfolio& weights) const;
    [[nodiscard]] Portfolio active(const Portfolio& weights) const;
    [[nodiscard]] double expected_return(const Portfolio& weights) const;

private:
    /// The members for which a feature is one.
    struct Count {
        Feature feature = nullptr;
        const std::vector<int>* members = nullptr; ///< null for all assets
        kernels::CountRange bounds;
    };

    [[nodiscard]] std::vector<Count> list_counts() const;
    void add_pieces(const std::vector<Row>& rows, const std::vector<Count>& counts);
    void add_asset(int asset, const PieceList& list);
    void add_slopes(int asset);
    void add_count(const Count& count, const std::vector<kernels::StateSet>& counted);
    [[nodiscard]] double scale_of(const std::vector<double>& factors, double most_deviation) const;
    void add_row(const Row& row, double scale);
    void add_curves();
    double scale_bend(int bend, double factor);
    void measure_origin();
    void point_view_at_arrays();
    [[nodiscard]] Portfolio less(const Portfolio& weights, double AssetTerms::* subtracted) const;

    const MarketData& market_;
    Mandate mandate_;
    Presolve presolve_;
    Layout layout_;
    std::vector<double> origins_;
    std::vector<int> away_; // the assets whose origins or holdings are not zero
    double return_scale_ = 1;
    double origin_return_ = 0;
    double origin_cash_ = 0;
    double origin_turnover_ = 0;
    double largest_variance_ = 0;
    double most_penalties_ = 0;
    std::vector<int> forced_;

    bool has_holes_ = false;
    kernels::ModelView view_;
    std::vector<kernels::Piece> pieces_;
    std::vector<int> first_piece_;
    std::vector<kernels::StateSet> allowed_;
    std::vector<double> lower_;
    std::vector<double> upper_;
    std::vector<std::uint8_t> favoured_;
    std::vector<double> column_size_;
    std::vector<double> gradient_;
    std::vector<Interval> row_bounds_;
    std::vector<double> row_scales_;
    Matrix<double> coefficients_;
    std::vector<kernels::Bend> bent_rows_;
    std::vector<Line> lines_;
    std::vector<double> curve_size_;
    std::vector<double> kink_;
    std::vector<kernels::SoftRow> soft_rows_;
    Matrix<double> slope_up_;
    Matrix<double> slope_down_;
    Matrix<kernels::StateSet> counted_;
    std::vector<int> origin_counts_;
    std::vector<kernels::CountRange> count_bounds_;
};

} // namespace sparsefolio::model
