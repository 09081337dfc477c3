// The perspective bound of one node: the Lagrangian dual in which each asset chooses its state alone.
// docs/method.md derives it.
#pragma once

#include "host/split/split.hpp"

#include <functional>
#include <span>

namespace sparsefolio::bound {

using kernels::Interval;

/// An asset that may leave the origin, with the states that are left to it.
struct Member {
    int asset = 0;
    kernels::StateSet states = 0;
};

/// Is  V - 2 t (return row - `return_row`)  above `variance` for every portfolio, at some t within `tilt`?
struct Cutoff {
    kernels::CaseRows rows;
    kernels::CountLimits counts;
    Interval tilt;
    double return_row = 0;
    double variance = kernels::infinity;
    bool ignores_states = false; ///< each asset is anywhere in their hull, and nothing is counted
};

/// The multipliers of the factors, of the rows, of the tilt (which is -t) and of the two counts, in that order.
using Multipliers = Eigen::VectorXd;
inline constexpr int multipliers_after_rows = 3;

/// What one state of one member does under some multipliers.
struct Choice {
    kernels::State state = kernels::State::origin;
    double move = 0;
    double cost = 0;  ///< the rise in the bound if the member must take it
    double share = 0; ///< of the member in the relaxation's solution
};

/// An ascent divides its smoothing by this, which leaves the last multipliers a good start.
inline constexpr double sharpening = 4;

/// A change in a bound that would alter few decisions: a tenth of its distance from the answer, and at most 0.2% of it.
inline double unimportant_change(double distance, double bound) {
    return 0.1 * std::min(distance, 0.02 * std::abs(bound));
}

class Dual {
public:
    Dual(const kernels::ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff);

    [[nodiscard]] static Multipliers zero_multipliers(const kernels::ModelView& model, const Split& split) {
        return Multipliers::Zero(split.rank() + model.rows + multipliers_after_rows);
    }

    /// Any multipliers give a bound on the cutoff's left side, and this one allows for rounding. It also fills the
    /// choices, with the shares that `smoothing` gives.
    double certify(const Multipliers& multipliers, double smoothing);
    [[nodiscard]] std::span<const Choice> choices(std::size_t member) const {
        return {choices_.data() + first_piece_[member], choices_.data() + first_piece_[member + 1]};
    }

    struct Ascent {
        double bound = 0;   ///< certified
        double ceiling = 0; ///< about the most that any multipliers could give
        double smoothing = 0;
    };

    /// Raises the bound until it answers the cutoff, or is within `precision` of the best there is, or within a small
    /// share of its distance from the answer.
    Ascent maximise(Multipliers& multipliers, double smoothing, double precision, const std::function<bool()>& stop);

    /// For members with one state each, or whose states are ignored: goes on until the choices' moves meet the rows.
    Ascent solve_exactly(Multipliers& multipliers, const std::function<bool()>& stop);

    /// The multipliers as a screening takes them: the tilt within the return row's.
    [[nodiscard]] std::vector<double> for_screening(const Multipliers& multipliers) const;
    [[nodiscard]] double tilt(const Multipliers& multipliers) const { return -multipliers(rank_ + rows_); }
    [[nodiscard]] double count_multiplier(const Multipliers& multipliers, kernels::Count count) const {
        return multipliers(rank_ + rows_ + 1 + static_cast<int>(count));
    }
    [[nodiscard]] double work() const { return work_; }

private:
    /// An asset meets the multipliers only through five numbers: its rate, the multipliers of the two kinks, and those
    /// of the counts.
    static constexpr int feature_count = 5;
    static constexpr int shared_count = feature_count - 1; // all but the rate are the same for every asset
    using Features = Eigen::Matrix<double, feature_count, 1>;
    using Shared = Eigen::Matrix<double, shared_count, 1>;

    struct Piece {
        Interval range;
        kernels::Counts ticks;
    };
    struct Own {
        double specific;
        double gradient;
        double landmark;
        double deviation;
        double column_size;
    };
    struct Point; // the smoothed dual's value and slopes
    struct Response;

    void add_member(const Split& split, const Member& member, bool ignores_states);
    void limit_multipliers(const Cutoff& cutoff);
    /// How many multipliers follow the factors'. Only these have limits.
    [[nodiscard]] int limited() const { return rows_ + multipliers_after_rows; }
    [[nodiscard]] Eigen::VectorXd rates(const Multipliers& multipliers) const;
    [[nodiscard]] Shared shared(const Multipliers& multipliers) const {
        return to_shared_ * multipliers.tail(limited());
    }
    Response respond(std::size_t member, double rate, const Shared& common, double smoothing, bool with_curvature);
    Point evaluate(const Multipliers& multipliers, double smoothing);
    [[nodiscard]] Multipliers newton_step(const Multipliers& multipliers, const Point& point, Eigen::VectorXd& edges);
    double line_search(const Multipliers& multipliers, const Multipliers& step, const Eigen::VectorXd& edges,
                       const Point& point, double smoothing, double longest);
    Point climb(Multipliers& multipliers, double smoothing, bool exactly, const std::function<bool()>& stop);

    const kernels::ModelView& model_;
    kernels::CaseRows case_rows_;
    int rank_;
    int rows_;
    double answer_;
    Eigen::MatrixXd columns_; // a member's loadings and then its coefficients
    std::vector<Own> own_;
    std::vector<Piece> pieces_;
    std::vector<std::size_t> first_piece_{0};
    std::vector<Choice> choices_;
    Eigen::Matrix<double, shared_count, Eigen::Dynamic> to_shared_; // from the multipliers after the factors'
    std::vector<int> priced_features_; // the shared multipliers that can be other than zero
    std::vector<Interval> bounds_;     // these two for each of those multipliers: of what it multipliers,
    std::vector<Interval> limits_;     // and of itself
    std::vector<Interval> sides_;      // the part of those limits that a step keeps it in
    double work_ = 0;
};

} // namespace sparsefolio::bound
