#include "tests/support/markets.hpp"

#include "host/data/load.hpp"

#include <catch2/catch.hpp>

#include <filesystem>

namespace sparsefolio::testing {

namespace {

std::vector<std::string> letters(std::size_t count) {
    std::vector<std::string> names;
    names.reserve(count);
    for (std::size_t j = 0; j < count; ++j) { names.emplace_back(1 + j / 26, static_cast<char>('A' + j % 26)); }
    return names;
}

} // namespace

Market small_market(const std::vector<double>& mean, const std::vector<double>& covariance) {
    return Market::from_covariance(letters(mean.size()), mean, covariance);
}

Market random_market(Dice& dice, int assets, Flaw flaw) {
    const int periods = flaw == Flaw::singular ? 3 + dice.below(std::max(1, assets - 2)) : 3 * assets + 4;
    History returns{.names = letters(assets), .periods = periods};
    std::vector<double> common(periods);
    for (double& value : common) { value = dice.between(-0.03, 0.03); }
    for (int j = 0; j < assets; ++j) {
        const double beta = dice.between(0, 1.5);
        const double scale = flaw == Flaw::badly_scaled ? std::pow(10, dice.between(-2, 1)) : 1;
        std::vector<double> own(periods);
        for (int t = 0; t < periods; ++t) {
            own[t] = flaw == Flaw::whole_numbers ? (dice.below(3) - 1) / 64.0
                                                 : scale * (0.005 + beta * common[t] + dice.between(-0.04, 0.04));
        }
        const double mean = std::accumulate(own.begin(), own.end(), 0.0) / periods;
        for (int t = 0; t < periods; ++t) {
            if (flaw == Flaw::equal_means) { own[t] += 0.004 - mean; }
            if (flaw == Flaw::cash && j == 0) { own[t] = 0.001; }
            if (flaw == Flaw::duplicates && j % 3 == 1) { own[t] = returns.values[(j - 1) * periods + t]; }
        }
        returns.values.insert(returns.values.end(), own.begin(), own.end());
    }
    return Market::from_returns(std::move(returns));
}

std::optional<std::string> real_data(const std::string& path) {
    const char* folder = std::getenv("SPARSEFOLIO_DATA");
    if (folder != nullptr && std::filesystem::exists(std::filesystem::path(folder) / path)) {
        return std::string(folder) + "/" + path;
    }
    WARN("skipped: SPARSEFOLIO_DATA does not name a folder with " << path);
    return {};
}

Market papers_market(const std::string& prices) {
    data::Reading reading;
    return data::load_market({.prices = {prices}, .rules = {.estimation = {.log_returns = true, .train = 212}}},
                             reading)
        .market;
}

} // namespace sparsefolio::testing
