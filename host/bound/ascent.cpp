// Newton's method on the smoothed dual, for ever less smoothing. Nothing here needs to be right for a bound to hold.
#include "host/bound/dual_point.hpp"
#include "kernels/core/team.hpp"
#include "kernels/core/tolerance.hpp"

#include <Eigen/Cholesky>

namespace sparsefolio::bound {

using namespace kernels;

namespace {

constexpr double ridge = 1e-12; // of a diagonal, which keeps its matrix definite in spite of rounding

/// The way that a multiplier at `multiplier` can go uphill, as the interval in which it keeps its sign. Empty if there
/// is none.
Interval side_of(double multiplier, double activity, Interval bounds, Interval limits) {
    if (bounds.lower == bounds.upper) { return limits; }
    if (multiplier > 0 || (multiplier == 0 && activity > bounds.upper)) { return {0, limits.upper}; }
    return multiplier < 0 || activity < bounds.lower ? Interval{limits.lower, 0} : Interval{};
}

/// (I + W W')^-1 times `right`. With fewer columns than rows Woodbury's identity gives a smaller system, but it squares
/// the condition number, so the columns must not be long.
Eigen::MatrixXd solve_factor_block(const Eigen::MatrixXd& weighted, const Eigen::MatrixXd& right, double& work) {
    constexpr double longest_squared = 1e5; // its square still leaves six digits
    const bool is_narrow =
        weighted.cols() < weighted.rows() && (weighted.colwise().squaredNorm().array() < longest_squared).all();
    const Eigen::Index size = is_narrow ? weighted.cols() : weighted.rows();
    // Forming the matrix, its Cholesky factor, and the solves.
    work += static_cast<double>((3 * weighted.size() + size * size) * (size + 4 * right.cols())) / 3;
    if (weighted.size() == 0) { return right; }
    Eigen::MatrixXd gram = Eigen::MatrixXd::Identity(size, size);
    if (is_narrow) {
        gram.selfadjointView<Eigen::Lower>().rankUpdate(weighted.transpose());
    } else {
        gram.selfadjointView<Eigen::Lower>().rankUpdate(weighted);
        gram.diagonal() *= 1 + ridge;
    }
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> cholesky(gram);
    return is_narrow ? Eigen::MatrixXd(right - weighted * cholesky.solve(weighted.transpose() * right))
                     : cholesky.solve(right);
}

} // namespace

/// Leaves in `edges` the bound that each multiplier stands for. A multiplier that would leave its side at once stays
/// out.
Multipliers Dual::newton_step(const Multipliers& multipliers, const Point& point, Eigen::VectorXd& edges) {
    const int others = limited();
    edges = Eigen::VectorXd::Zero(multipliers.size());
    sides_.clear();
    std::vector<int> free;
    for (int i = 0; i < others; ++i) {
        const Interval side =
            sides_.emplace_back(side_of(multipliers(rank_ + i), point.slope(rank_ + i), bounds_[i], limits_[i]));
        edges(rank_ + i) = side.upper > 0 ? bounds_[i].upper : bounds_[i].lower;
        if (side.lower < side.upper) { free.push_back(i); }
    }
    Eigen::VectorXd change = (point.slope - edges).tail(others);
    const auto is_blocked = [&](int i) {
        return (multipliers(rank_ + i) <= sides_[i].lower && change(i) < 0) ||
               (multipliers(rank_ + i) >= sides_[i].upper && change(i) > 0);
    };
    std::erase_if(free, is_blocked);

    // The factors' multipliers have no limits, so they are eliminated once.
    Eigen::MatrixXd right(rank_, others + 1);
    right << point.beside, point.slope.head(rank_);
    const Eigen::MatrixXd solved = solve_factor_block(point.weighted, right, work_);
    const Eigen::VectorXd slope = change - point.beside.transpose() * solved.col(others);
    Eigen::MatrixXd curvature = point.corner - point.beside.transpose() * solved.leftCols(others);
    // Rows may depend on each other, or move no member at all; the line search then finds the length.
    constexpr double least_curvature = 1e-7;
    curvature.diagonal().array() += ridge * point.corner.diagonal().array() + least_curvature;
    do {
        const Eigen::VectorXd part = Eigen::LDLT<Eigen::MatrixXd>(curvature(free, free)).solve(slope(free));
        work_ += std::pow(free.size(), 3) + 2 * small_matrix_work;
        change.setZero();
        change(free) = part;
    } while (std::erase_if(free, is_blocked) > 0);
    Multipliers step(multipliers.size());
    step << solved.col(others) - solved.leftCols(others) * change, change;
    return step;
}

/// The dual is concave along the step, so the tangents at the ends of a bracket meet near its top.
double Dual::line_search(const Multipliers& multipliers, const Multipliers& step, const Eigen::VectorXd& edges,
                         const Point& point, double smoothing, double longest) {
    const Multipliers seen_step = merged(step);
    const Eigen::VectorXd rate = rates(merged(multipliers));
    const Eigen::VectorXd rate_change = rates(seen_step);
    struct Tangent {
        double length;
        double value;
        double slope;
    };
    const auto tangent_at = [&](double length) {
        const Multipliers there = multipliers + length * step;
        Tangent tangent{length, (model_.origin.variance - there.head(rank_).squaredNorm()) / 2 - there.dot(edges),
                        -there.head(rank_).dot(step.head(rank_)) - step.dot(edges)};
        const Multipliers seen = merged(there);
        for (Eigen::Index j = 0; j < rate.size(); ++j) {
            const Response response = respond(j, rate(j) + length * rate_change(j), seen, smoothing);
            tangent.value += response.value;
            tangent.slope += mean_features_(0) * rate_change(j);
            for (int k = 1; k < response.features; ++k) { tangent.slope += mean_features_(k) * seen_step(places_[k]); }
        }
        work_ += static_cast<double>(rate.size()) * response_work;
        return tangent;
    };
    work_ += 2.0 * static_cast<double>(columns_.size());
    // A Newton step needs no exact line search. These are shares of the first slope.
    constexpr double overshoot_forgiven = 0.2; // at the full step
    constexpr double flat_enough = 0.4;
    constexpr int max_trials = 40;
    const double first_slope = step.dot(point.slope - edges);
    Tangent low{0, point.value, first_slope};
    Tangent high = tangent_at(std::min(longest, 1.0));
    if (high.slope >= -overshoot_forgiven * first_slope &&
        (high.slope >= 0 || high.value >= low.value - tolerance::roundoff * std::abs(low.value))) {
        return high.length;
    }
    for (int trial = 0; trial < max_trials; ++trial) {
        const double width = high.length - low.length;
        const double meeting = (high.value - low.value - high.slope * width) / (low.slope - high.slope) / width;
        // Each trial cuts the bracket by a twentieth at least, but a first step may be very much too long.
        constexpr double margin = 0.05;
        constexpr double first_margin = 1e-3;
        const Tangent middle =
            tangent_at(low.length + width * std::clamp(meeting > 0 && meeting < 1 ? meeting : 0.5,
                                                       low.length > 0 ? margin : first_margin, 1 - margin));
        if (std::abs(middle.slope) <= flat_enough * first_slope && (middle.slope >= 0 || middle.value >= point.value)) {
            return middle.length;
        }
        (middle.slope > 0 ? low : high) = middle;
    }
    return low.length;
}

/// Returns the point that it ends on.
Dual::Point Dual::climb(Multipliers& multipliers, double smoothing, bool exactly, const std::function<bool()>& stop) {
    constexpr int max_steps = 60;
    Eigen::VectorXd edges;
    for (int i = 0; i < limited(); ++i) { multipliers(rank_ + i) = limits_[i].nearest(multipliers(rank_ + i)); }
    for (int count = 0;; ++count) {
        Point point = evaluate(multipliers, smoothing);
        // The smoothing adds a little variance, which the certificate will not have.
        const double margin = tolerance::dust * std::abs(answer_) + (exactly ? 0 : smoothing / 10);
        if (2 * point.floor > answer_ + margin || count == max_steps || stop()) { return point; }
        const Multipliers step = newton_step(multipliers, point, edges);
        const double gain = step.dot(point.slope - edges);
        const double residual = (step.array() != 0).select((point.slope - edges).array().abs(), 0).maxCoeff();
        point.ceiling += gain;
        if (!(gain > 0) || (exactly ? residual <= tolerance::overshoot : gain <= smoothing / 2)) { return point; }

        Ranked block;
        for (int i = 0; i < limited(); ++i) {
            const double change = step(rank_ + i);
            if (change != 0) {
                block = first_of(
                    block, {((change < 0 ? sides_[i].lower : sides_[i].upper) - multipliers(rank_ + i)) / change, i});
            }
        }
        const double length = line_search(multipliers, step, edges, point, smoothing, block.value);
        if (length == 0) { return point; }
        multipliers += length * step;
        for (int i = 0; i < limited(); ++i) {
            const double end = step(rank_ + i) < 0 ? sides_[i].lower : sides_[i].upper;
            multipliers(rank_ + i) =
                i == block.index && length == block.value ? end : sides_[i].nearest(multipliers(rank_ + i));
        }
    }
}

Dual::Ascent Dual::maximise(Multipliers& multipliers, double smoothing, double precision,
                            const std::function<bool()>& stop) {
    for (;; smoothing /= sharpening) {
        const Point point = climb(multipliers, smoothing, false, stop);
        const double doubt = 2 * (point.ceiling - point.floor);
        const double distance = answer_ - 2 * point.floor;
        const bool far_off = doubt <= unimportant_change(distance, point.floor);
        const bool sharp = smoothing <= precision / 100; // what doubt is left is then not the smoothing's
        if (distance < 0 || far_off || doubt <= precision || sharp || stop()) {
            return {certify(multipliers, smoothing), 2 * point.ceiling, smoothing};
        }
    }
}

Dual::Ascent Dual::solve_exactly(Multipliers& multipliers, const std::function<bool()>& stop) {
    constexpr double trace = 1e-12; // of variance, for a member that has none of its own
    const Point point = climb(multipliers, trace, true, stop);
    return {certify(multipliers, trace), 2 * point.ceiling, trace};
}

} // namespace sparsefolio::bound
