#include "host/algebra/linear_algebra.hpp"
#include "host/market/names.hpp"
#include "host/market/semidefinite.hpp"
#include "host/market/sparse_loadings.hpp"
#include "host/model/market_data.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio {

namespace {

using kernels::none;

bool looks_like_correlations(const Eigen::MatrixXd& matrix) {
    constexpr double printed_precision = 1e-6;
    return ((matrix.diagonal().array() - 1).abs() < printed_precision).all() && !matrix.isDiagonal();
}

void check_values(const std::vector<double>& values, std::size_t expected, const std::string& what) {
    if (values.size() != expected) {
        throw InputError(what + " has " + model::counted(std::ssize(values), "value") + " where " +
                         std::to_string(expected) + " are needed");
    }
    if (!std::ranges::all_of(values, [](double value) { return std::abs(value) < model::largest_input; })) {
        throw InputError(what + " has a value that is missing, infinite or absurdly large");
    }
}

/// The names and means that are left once the benchmark is taken out of the universe.
model::MarketData in_excess(std::vector<std::string> names, std::vector<double> mean, int benchmark) {
    model::MarketData data{.names = std::move(names), .mean = std::move(mean)};
    if (benchmark == none) { return data; }
    data.benchmark = data.names[benchmark];
    const double own = data.mean[benchmark];
    data.names.erase(data.names.begin() + benchmark);
    data.mean.erase(data.mean.begin() + benchmark);
    for (double& value : data.mean) { value -= own; }
    return data;
}

/// The specific variances are left out, since they are what remains of a variance.
FactorModel loadings_in_excess(const FactorModel& given, const Eigen::MatrixXd& covariance, int benchmark) {
    const int k = given.factors;
    FactorModel own{k, given.loadings, {covariance.data(), covariance.data() + covariance.size()}, {}, given.names};
    if (benchmark == none) { return own; }
    const auto first = own.loadings.begin() + std::ptrdiff_t{benchmark} * k;
    own.loadings.erase(first, first + k);
    for (std::size_t i = 0; i < own.loadings.size(); ++i) {
        own.loadings[i] -= given.loadings[static_cast<std::size_t>(benchmark) * k + i % k];
    }
    return own;
}

int original_index(int asset, int benchmark) { return benchmark != none && asset >= benchmark ? asset + 1 : asset; }

} // namespace

Market::Market(model::MarketData data) : data_(std::make_shared<const model::MarketData>(std::move(data))) {}

Market Market::from_covariance(std::vector<std::string> names, std::vector<double> mean,
                               const std::vector<double>& covariance, const std::string& benchmark, double rounding) {
    model::check_names(names, model::max_dense_universe);
    check_values(mean, names.size(), "the mean");
    check_values(covariance, names.size() * names.size(), "the covariance");
    const auto [q, repair] = model::semidefinite(covariance, names, rounding, "the covariance");
    const int index = model::find_benchmark(names, benchmark);
    model::MarketData data = in_excess(std::move(names), std::move(mean), index);
    if (!repair.empty()) { data.warnings.push_back(repair); }
    if (looks_like_correlations(q)) {
        data.warnings.emplace_back("every variance is 1, so this looks like a correlation matrix and not a covariance; "
                                   "multiply each entry by the volatilities of its two assets");
    }

    model::Matrix<double> dense(data.assets(), data.assets());
    for (int i = 0; i < data.assets(); ++i) {
        for (int j = 0; j < data.assets(); ++j) {
            const int first = original_index(i, index);
            const int second = original_index(j, index);
            const double shift = index == none ? 0 : q(index, index) - (q(first, index) + q(second, index));
            dense[i][j] = q(second, first) + shift;
        }
    }
    data.covariance = {std::move(dense), data.assets()};
    return Market(std::move(data));
}

Market Market::from_factors(std::vector<std::string> names, std::vector<double> mean, const FactorModel& factors,
                            const std::string& benchmark, double rounding) {
    model::check_names(names, model::max_universe);
    const int k = factors.factors;
    if (k < 1) { throw InputError("a factor model needs at least one factor"); }
    check_values(mean, names.size(), "the mean");
    check_values(factors.loadings, names.size() * k, "the loadings");
    check_values(factors.factor_covariance, static_cast<std::size_t>(k) * k, "the factor covariance");
    check_values(factors.specific_variance, names.size(), "the specific variance");
    for (std::size_t j = 0; j < names.size(); ++j) {
        if (factors.specific_variance[j] < 0) {
            throw InputError("the specific variance of '" + names[j] + "' is negative");
        }
    }
    if (!factors.names.empty() && std::ssize(factors.names) != k) {
        throw InputError("a factor model needs a name for each of its factors, or none");
    }
    std::vector<std::string> labels;
    for (int f = 1; f <= k; ++f) { labels.push_back("factor " + std::to_string(f)); }
    const auto [covariance, repair] =
        model::semidefinite(factors.factor_covariance, labels, rounding, "the factor covariance");
    const Eigen::MatrixXd root = model::square_root(covariance);
    const Eigen::Map<const Eigen::MatrixXd> loadings(factors.loadings.data(), k, std::ssize(names));
    const Eigen::MatrixXd exposures = algebra::product(root, loadings);

    // The benchmark's specific risk is common to every excess return, so it becomes one more factor.
    const int index = model::find_benchmark(names, benchmark);
    model::MarketData data = in_excess(std::move(names), std::move(mean), index);
    if (!repair.empty()) { data.warnings.push_back(repair); }
    const int rank = index == none ? k : k + 1;
    model::Matrix<double> columns(data.assets(), rank);
    std::vector<double> specific(data.assets());
    for (int j = 0; j < data.assets(); ++j) {
        Eigen::Map<Eigen::VectorXd> column(columns[j], k);
        column = exposures.col(original_index(j, index));
        specific[j] = factors.specific_variance[original_index(j, index)];
        if (index != none) {
            column -= exposures.col(index);
            columns[j][k] = std::sqrt(factors.specific_variance[index]);
        }
    }
    data.covariance = {std::move(columns), rank, std::move(specific)};
    data.stated_factors = std::make_shared<const FactorModel>(loadings_in_excess(factors, covariance, index));
    if (index == none) { data.sparse_loadings = model::sparse_form(root, loadings, data.covariance.scale()); }
    return Market(std::move(data));
}

Market Market::from_names(std::vector<std::string> names, std::vector<double> mean) {
    model::check_names(names, model::max_universe);
    const std::size_t n = names.size();
    const bool has_mean = !mean.empty();
    if (has_mean) { check_values(mean, n, "the mean"); }
    mean.resize(n);
    return Market({.names = std::move(names),
                   .mean = std::move(mean),
                   .covariance = {{static_cast<int>(n), 1}, 1, std::vector<double>(n, 1)},
                   .has_risk = false,
                   .has_mean = has_mean});
}

Market Market::with_mean(std::vector<double> mean) const {
    check_values(mean, data_->names.size(), "the mean");
    model::MarketData data = *data_;
    data.mean = std::move(mean);
    data.has_mean = true;
    return Market(std::move(data));
}

const std::vector<std::string>& Market::names() const { return data_->names; }
const std::vector<double>& Market::mean() const { return data_->mean; }
const std::vector<std::string>& Market::warnings() const { return data_->warnings; }

double Market::covariance(int first, int second) const {
    if (std::min(first, second) < 0 || std::max(first, second) >= data_->assets()) {
        throw InputError("an asset's index is out of range");
    }
    return data_->has_risk ? data_->covariance.entry(first, second) : NAN;
}

const model::MarketData& data_of(const Market& market) { return *market.data_; }
Market market_of(model::MarketData data) { return Market(std::move(data)); }

} // namespace sparsefolio
