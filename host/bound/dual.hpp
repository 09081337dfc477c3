// The perspective bound of one node: the Lagrangian dual in which each asset chooses its state alone.
// docs/method.md derives it.
#pragma once

#include "host/split/split.hpp"

#include <functional>
#include <span>

namespace sparsefolio::bound {

using kernels::Interval;

/// An asset that may leave the origin, with what is left to it.
struct Member {
    int asset = 0;
    kernels::Domain domain;
};

/// Is  V - 2 t (return row - `return_row`)  above `variance` for every portfolio, at some t within `tilt`?
struct Cutoff {
    kernels::CaseRows rows;
    kernels::CountLimits counts;
    Interval tilt;
    double return_row = 0;
    double variance = kernels::infinity;
    bool ignores_counts = false;
    bool ignores_states = false; ///< each asset is anywhere in their hull, and each row is its envelope
};

/// The multipliers of the factors, of the rows, of the tilt (which is -t) and of the counts, in that order.
using Multipliers = Eigen::VectorXd;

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
        return Multipliers::Zero(split.rank() + model.rows + 1 + model.counts);
    }

    /// Any multipliers give a bound on the cutoff's left side, and this one allows for rounding. It also fills the
    /// choices, with the shares that `smoothing` gives.
    double certify(const Multipliers& multipliers, double smoothing);
    [[nodiscard]] std::span<const Choice> choices(std::size_t member) const {
        return {choices_.data() + own_[member].first_choice, choices_.data() + own_[member + 1].first_choice};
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
    [[nodiscard]] double count_multiplier(const Multipliers& multipliers, int count) const {
        return multipliers(rank_ + rows_ + 1 + count);
    }
    [[nodiscard]] double work() const { return work_; }

private:
    /// A member's terms. Its choices and its counts end where the next one's begin.
    struct Own {
        double specific = 0;
        double gradient = 0;
        double deviation = 0;
        double column_size = 0;
        std::size_t first_choice = 0;
        std::size_t first_count = 0;
    };
    /// A choice's pieces, which end where the next one's begin, and its gains in the member's counts.
    struct Parts {
        std::size_t first_piece = 0;
        std::size_t first_gain = 0;
    };
    struct Point; // the smoothed dual's value and slopes
    struct Response;

    void add_member(const Split& split, const Member& member, bool ignores_states);
    void add_choice(int asset, kernels::State state);
    void add_envelope(const Member& member);
    void limit_multipliers(const Cutoff& cutoff);
    /// How many multipliers follow the factors'. Only these have limits.
    [[nodiscard]] int limited() const { return rows_ + 1 + model_.counts; }

    /// The multipliers as the members see them: the tilt within the return row's, and zero in its own place.
    [[nodiscard]] Multipliers merged(Multipliers multipliers) const;
    [[nodiscard]] Eigen::VectorXd rates(const Multipliers& seen) const {
        return columns_.transpose() * seen.head(rank_ + rows_);
    }
    [[nodiscard]] kernels::Line priced_line(std::size_t piece, double rate, const Multipliers& seen) const;
    [[nodiscard]] double priced_counts(std::size_t member, std::size_t choice, const Multipliers& seen) const;
    Response respond(std::size_t member, double rate, const Multipliers& seen, double smoothing);
    int place_features(std::size_t member);
    void write_features(std::size_t member, std::size_t choice, double* features) const;
    bool find_curvature(std::size_t member, int features, double smoothing);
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
    std::vector<Choice> choices_;
    std::vector<Parts> parts_;
    std::vector<std::size_t> best_piece_; // by choice, at the last response
    std::vector<kernels::Piece> pieces_;
    std::vector<kernels::Line> lines_; // by piece and bend
    std::vector<int> counts_;          // the places of the multipliers of each member's counts
    std::vector<double> gains_;

    // One member's features are its move, its bends and its counts.
    std::vector<int> places_; // of their multipliers; the move has none
    Eigen::VectorXd features_;
    Eigen::VectorXd mean_features_;
    Eigen::MatrixXd curvature_;
    std::vector<Interval> bounds_; // these two for each of those multipliers: of what it prices,
    std::vector<Interval> limits_; // and of itself
    std::vector<Interval> sides_;  // the part of those limits that a step keeps it in
    double work_ = 0;
};

} // namespace sparsefolio::bound
