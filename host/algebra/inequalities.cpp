#include "host/algebra/inequalities.hpp"

#include "host/algebra/linear_algebra.hpp"

namespace sparsefolio::algebra {

namespace {

/// The sum of the squared shortfalls is convex and piecewise quadratic, so Newton's method with a line search ends.
Eigen::VectorXd least_shortfalls(const Eigen::MatrixXd& a, const Eigen::VectorXd& floors) {
    constexpr double ridge = 1e-9; // which chooses among solutions. Each column's largest entry is one
    constexpr int most_steps = 200;
    constexpr double shortest_step = 1e-14;
    const auto loss = [&](const Eigen::VectorXd& y) {
        return (floors - a * y).cwiseMax(0).squaredNorm() + ridge * y.squaredNorm();
    };
    Eigen::VectorXd y = Eigen::VectorXd::Zero(a.cols());
    for (int step = 0; step < most_steps; ++step) {
        const Eigen::VectorXd shortfalls = (floors - a * y).cwiseMax(0);
        const Eigen::MatrixXd unmet = shortfalls.cwiseSign().asDiagonal() * a;
        const auto [values, vectors] = spectrum_of(inner_product(unmet, unmet));
        const Eigen::VectorXd pull = vectors.transpose() * (a.transpose() * shortfalls - ridge * y);
        const Eigen::VectorXd direction = vectors * (pull.array() / (values.array().max(0) + ridge)).matrix();
        const double before = loss(y);
        double length = 1;
        while (length > shortest_step && !(loss(y + length * direction) < before)) { length /= 2; }
        if (length <= shortest_step) { break; }
        y += length * direction;
    }
    return y;
}

} // namespace

/// A range is two more inequalities, which weigh more than all the others.
std::vector<double> least_solution(const Inequalities& system) {
    const auto rows = std::ssize(system.floors);
    const auto unknowns = std::ssize(system.columns);
    if (unknowns == 0) { return {}; }
    const double heavy = 100 * std::sqrt(static_cast<double>(rows) + 1);
    Eigen::MatrixXd a = Eigen::MatrixXd::Zero(rows + 2 * unknowns, unknowns);
    Eigen::VectorXd floors = Eigen::VectorXd::Zero(a.rows());
    floors.head(rows) = Eigen::VectorXd::Map(system.floors.data(), rows);
    std::vector<double> scales;
    for (Eigen::Index c = 0; c < unknowns; ++c) {
        a.col(c).head(rows) = Eigen::VectorXd::Map(system.columns[c].data(), rows);
        const double largest = a.col(c).cwiseAbs().maxCoeff();
        const double scale = scales.emplace_back(largest > 0 ? largest : 1);
        a.col(c) /= scale;
        const auto limit = [&](Eigen::Index row, double sign, double end) {
            if (std::isinf(end)) { return; }
            a(row, c) = sign * heavy;
            floors(row) = sign * heavy * scale * end;
        };
        limit(rows + 2 * c, 1, system.ranges[c].lower);
        limit(rows + 2 * c + 1, -1, system.ranges[c].upper);
    }
    const Eigen::VectorXd y = least_shortfalls(a, floors);
    std::vector<double> solution(unknowns);
    for (Eigen::Index c = 0; c < unknowns; ++c) { solution[c] = system.ranges[c].nearest(y(c) / scales[c]); }
    return solution;
}

} // namespace sparsefolio::algebra
