#include "host/model/target.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::model {

namespace {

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

} // namespace sparsefolio::model
