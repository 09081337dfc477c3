#include "host/model/problem.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::model {

namespace {

/// A little inside the documented 1e-9, so that a recheck in other arithmetic agrees.
constexpr double tolerance = 9e-10;

void check_positive(std::optional<double> value, const std::string& flag) {
    if (value && !(*value > 0 && std::isfinite(*value))) {
        throw InputError(flag + " must be a number above zero, and is " + figure(*value));
    }
}

} // namespace

void validate(const Target& target) {
    if (target.target_return && target.min_return) {
        throw InputError("give --target-return or --min-return, not both");
    }
    const std::array risks{target.max_variance.has_value(), target.max_volatility.has_value(),
                           target.risk_slack.has_value(), target.max_assets.has_value()};
    if (std::ranges::count(risks, true) > 1) {
        throw InputError("give only one of --max-variance, --max-volatility, --risk-slack and --max-assets");
    }
    if (!std::isfinite(target.target_return.value_or(target.min_return.value_or(0)))) {
        throw InputError("the return must be a finite number");
    }
    check_positive(target.max_variance, "--max-variance");
    check_positive(target.max_volatility, "--max-volatility");
    check_positive(target.max_assets, "--max-assets");
    check_positive(target.periods_per_year, "--periods-per-year");
    if (target.risk_slack && !(*target.risk_slack >= 0 && std::isfinite(*target.risk_slack))) {
        throw InputError("--risk-slack must be zero or more, and is " + figure(*target.risk_slack));
    }
    if (target.annual && !target.periods_per_year) {
        throw InputError("--annual needs --periods-per-year, because the data has no regular dates");
    }
}

Problem::Problem(const Constraints& limits, const Target& target)
    : constraints(limits), max_assets(std::min(limits.most_assets(), target.max_assets.value_or(max_universe))) {
    validate(target);
    const double periods = target_periods(target);
    if (const auto wanted = target.target_return ? target.target_return : target.min_return) {
        // Scaled means lie in [-1, 1], so any target further out is as good as one at 2.
        returns.centre = std::clamp(*wanted / periods / limits.return_scale(), -2.0, 2.0);
        returns.lower = 0;
        returns.upper = target.target_return ? 0 : kernels::unbounded_row;
    }
    if (target.max_variance || target.max_volatility) {
        const double cap = target.max_variance.value_or(kernels::squared(target.max_volatility.value_or(0)));
        max_variance = std::clamp(cap / periods / variance_scale(), 1e-200, 1e12);
    }
}

std::optional<double> Problem::check(const Portfolio& portfolio) const {
    const kernels::ModelView model = constraints.view({});
    if (portfolio.empty() || portfolio.size() > max_assets) { return {}; }
    std::size_t required = 0;
    for (int i = 0; i < portfolio.size(); ++i) {
        const double weight = portfolio.weights[i];
        const int asset = portfolio.assets[i];
        if (!(weight > 0 && weight >= model.min_weight - tolerance && weight <= model.upper[asset])) { return {}; }
        required += model.lower[asset] > 0 ? 1 : 0;
    }
    if (required != constraints.required().size()) { return {}; }
    for (int r = 0; r < model.rows; ++r) {
        double value = 0;
        for (int i = 0; i < portfolio.size(); ++i) {
            value += portfolio.weights[i] * model.coefficients[r][portfolio.assets[i]];
        }
        const double lower = r == kernels::return_row ? returns.centre + returns.lower : model.row_lower[r];
        const double upper = r == kernels::return_row ? returns.centre + returns.upper : model.row_upper[r];
        if (value < lower - tolerance || value > upper + tolerance) { return {}; }
    }
    const double variance = constraints.market().covariance.variance(portfolio) / variance_scale();
    if (minimises_count() && variance > max_variance * (1 + tolerance)) { return {}; }
    return variance;
}

} // namespace sparsefolio::model
