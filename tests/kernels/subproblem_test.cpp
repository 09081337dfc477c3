#include "host/model/problem.hpp"
#include "kernels/qp/dual_bisection.hpp"
#include "kernels/qp/multiplier_method.hpp"
#include "kernels/qp/working_set.hpp"
#include "tests/kernels/kernel_rig.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

using namespace kernels;

/// The conditions of Karush, Kuhn and Tucker for  min x'Qx/2 + t c'x,  from the market's own numbers.
void check_kkt(const QpStorage& s, const ModelView& model, const model::Problem& problem, double t) {
    const model::Covariance& covariance = problem.constraints.market().covariance;
    const double* x = s.value + s.rows;
    const auto coefficient = [&](int r, int j) {
        return model.coefficients[r][j] - (r == return_row ? problem.rows.centre : 0);
    };
    for (int r = 0; r < s.rows; ++r) {
        double value = 0;
        for (int j = 0; j < model.assets; ++j) { value += coefficient(r, j) * x[j]; }
        REQUIRE(value >= s.lower[r] - 1e-10);
        REQUIRE(value <= s.upper[r] + 1e-10);
        REQUIRE(s.value[r] * (s.value[r] > 0 ? s.upper[r] - value : s.lower[r] - value) <=
                1e-9 * (1 + std::abs(s.value[r])));
    }
    for (int j = 0; j < model.assets; ++j) {
        double reduced = t * s.cost[s.rows + j];
        double size = std::abs(reduced) + 1e-6;
        const auto add = [&](double term) {
            reduced += term;
            size += std::abs(term);
        };
        for (int i = 0; i < model.assets; ++i) { add(covariance.entry(i, j) / covariance.scale() * x[i]); }
        for (int r = 0; r < s.rows; ++r) { add(coefficient(r, j) * s.value[r]); }
        REQUIRE(x[j] >= 0);
        REQUIRE(x[j] <= model.upper[j]);
        if (x[j] > 0) { REQUIRE(reduced <= 1e-7 * size); }
        if (x[j] < model.upper[j]) { REQUIRE(reduced >= -1e-7 * size); }
    }
}

} // namespace

TEST_CASE("a Frank-Wolfe step meets the KKT conditions on random, singular and badly scaled problems") {
    for (int seed = 0; seed < 700; ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const int n = 4 + dice.below(36);
        const Market market = random_market(dice, n, static_cast<Flaw>(seed % static_cast<int>(Flaw::cash_like)));
        const std::vector<std::string> some(market.names().begin(), market.names().begin() + n / 2);
        const model::Constraints constraints(
            data_of(market),
            seed % 3 == 0 ? Limits{.max_weight = 0.4, .groups = {{"some", some, 0.3, 0.6}}} : Limits{});
        const double average = std::accumulate(market.mean().begin(), market.mean().end(), 0.0) / n;
        const model::Problem problem(constraints,
                                     seed % 2 == 0 ? Target{.target_return = average} : Target{.min_return = average});
        const ModelView model = constraints.view(data_of(market).covariance.view());

        Scratch scratch;
        const QpStorage s(scratch.space, model, n, n);
        PlainTeam team;
        WorkingSet<PlainTeam> set(team, model, s, problem.rows, Cost::tolls);
        const ActiveSet<PlainTeam>& qp = set.qp();
        set.open();
        set.add(n, [](int j) { return j; }, [](int j) { return j == 0 ? 1.0 : 0.0; });
        set.crash();
        REQUIRE(set.solve(0) == QpStatus::optimal);
        check_kkt(s, model, problem, 0);

        // Costs span six orders of magnitude, as the gradient of the logarithm does.
        const double cap = qp.variance() * (1 + std::pow(10, dice.between(-6, 1))) + 1e-6;
        for (int j = 0; j < n; ++j) { s.toll[s.rows + j] = std::pow(10, dice.between(0, 6)); }
        set.straighten();
        const Goal goal{.cap = cap};
        DualBisection<PlainTeam> step(set, goal, 1e-6);
        REQUIRE(step.descend(0, [&](double t) { return set.solve(t); }) == QpStatus::optimal);
        check_kkt(s, model, problem, step.t());
        REQUIRE(qp.variance() <= cap * (1 + 1e-9));

        // Complementary slackness: the cap's multiplier, 1 / 2t, times its slack is nothing.
        const double objective = qp.sum([&](int i) { return s.cost[i] * s.value[i]; });
        REQUIRE((qp.variance() >= cap * (1 - 1e-8) || (cap - qp.variance()) / (2 * step.t()) <= 1e-7 * objective));
    }
}

TEST_CASE("the method of multipliers meets the KKT conditions on dependent rows, or gives a ray that refutes them") {
    int refuted = 0;
    for (int seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const int n = 6 + dice.below(12);
        const Market market = random_market(dice, n, seed % 2 == 0 ? Flaw::none : Flaw::singular);
        const std::vector<std::string>& names = market.names();
        const std::vector<std::string> first(names.begin(), names.begin() + n / 2);
        const std::vector<std::string> second(names.begin() + n / 2, names.end());
        // The groups add up to the budget, and one of them is stated twice.
        const double floor = seed % 4 == 3 ? 0.65 : 0.6;
        const model::Constraints constraints(
            data_of(market), {.groups = {{"a", first, 0.4, 0.4}, {"b", second, floor, 0.7}, {"c", first, 0.4, 0.5}}});
        const model::Problem problem(constraints, {});
        const ModelView& model = constraints.view();

        Scratch scratch;
        const QpStorage s(scratch.space, model, n, n);
        PlainTeam team;
        WorkingSet<PlainTeam> set(team, model, s, problem.rows);
        set.open();
        set.add(n, [](int j) { return j; }, [&](int) { return dice.between(0, 1); });
        set.straighten();
        const QpStatus status = MultiplierMethod<PlainTeam>(set.qp()).solve(0, false);
        REQUIRE(status == (floor > 0.6 ? QpStatus::infeasible : QpStatus::optimal));
        if (status == QpStatus::optimal) {
            check_kkt(s, model, problem, 0);
            continue;
        }
        // Farkas: the least of the combined rows over the assets' ranges is above their combined bounds.
        double excess = 0;
        for (int r = 0; r < s.rows; ++r) { excess -= s.ray[r] * (s.ray[r] > 0 ? s.upper[r] : s.lower[r]); }
        for (int j = 0; j < n; ++j) {
            double rate = 0;
            for (int r = 0; r < s.rows; ++r) { rate += s.ray[r] * model.coefficients[r][j]; }
            excess += std::min(rate * model.upper[j], 0.0);
        }
        CHECK(excess > 1e-3);
        ++refuted;
    }
    CHECK(refuted == 50);
}

} // namespace sparsefolio::testing
