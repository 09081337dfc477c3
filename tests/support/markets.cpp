#include "tests/support/markets.hpp"

#include "host/readers/market/load.hpp"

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
        const bool is_odd = (flaw == Flaw::cash_like && j < 2) || (flaw == Flaw::wild && j == 0);
        const double spread = is_odd ? std::pow(10, flaw == Flaw::wild ? dice.between(2, 5) : dice.between(-5, -3)) : 1;
        for (int t = 0; t < periods; ++t) {
            if (is_odd) { own[t] = mean + spread * (own[t] - mean); }
            if (flaw == Flaw::equal_means) { own[t] += 0.004 - mean; }
            if (flaw == Flaw::cash && j == 0) { own[t] = 0.001; }
            if (flaw == Flaw::duplicates && j % 3 == 1) { own[t] = returns.values[(j - 1) * periods + t]; }
        }
        returns.values.insert(returns.values.end(), own.begin(), own.end());
    }
    return Market::from_returns(std::move(returns));
}

Market random_factor_market(Dice& dice, int assets, FactorFlaw flaw) {
    const int rank = flaw == FactorFlaw::many_factors ? 4 + dice.below(8) : 1 + dice.below(3);
    FactorModel model{.factors = rank, .factor_covariance = std::vector<double>(static_cast<std::size_t>(rank) * rank)};
    for (int t = 0; t < rank; ++t) { model.factor_covariance[t * rank + t] = 4e-4 / (1 + t); }
    std::vector<double> mean;
    for (int j = 0; j < assets; ++j) {
        const bool is_twin = flaw == FactorFlaw::twins && j % 3 == 1;
        const double scale = flaw == FactorFlaw::badly_scaled ? std::pow(10, dice.between(-2, 1)) : 1;
        const double spread = flaw == FactorFlaw::wild && j == 0 ? std::pow(10, dice.between(2, 5)) : 1;
        double specific = std::pow(scale * spread, 2) * dice.between(1e-4, 9e-4);
        if (flaw == FactorFlaw::all_tiny_specific) { specific *= 1e-8; }
        if (flaw == FactorFlaw::zero_specific && j % 3 == 0) { specific = 0; }
        if (flaw == FactorFlaw::tiny_specific && j % 3 == 0) { specific *= std::pow(10, dice.between(-14, -4)); }
        model.specific_variance.push_back(is_twin ? model.specific_variance.back() : specific);
        mean.push_back(is_twin ? mean.back() : scale * dice.between(-0.002, 0.01));
        for (int t = 0; t < rank; ++t) {
            model.loadings.push_back(is_twin ? model.loadings[(j - 1) * rank + t]
                                             : scale * spread * dice.between(t == 0 ? 0 : -1, 1.5));
        }
    }
    return Market::from_factors(letters(assets), mean, model);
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
    readers::Reading reading;
    return readers::load_market({{"prices", {prices}}}, {.estimation = {.log_returns = true, .train = 212}}, reading)
        .market;
}

Market sparse_market(Dice& dice, int assets, int kinds, bool is_singular) {
    constexpr int groups = 10;
    const int rank = 2 + kinds * groups;
    FactorModel model{.factors = rank};
    std::vector<double> common(rank);
    for (double& part : common) { part = dice.between(-0.01, 0.01); }
    for (int s = 0; s < rank; ++s) {
        for (int t = 0; t < rank; ++t) {
            model.factor_covariance.push_back(common[s] * common[t] + (s == t && !(is_singular && s > 9) ? 1e-4 : 0));
        }
    }
    std::vector<std::string> names;
    std::vector<double> mean;
    for (int j = 0; j < assets; ++j) {
        names.push_back(std::to_string(j));
        mean.push_back(dice.between(0, 0.01));
        model.specific_variance.push_back(dice.between(2e-4, 9e-4));
        std::vector<double> loadings(rank);
        loadings[0] = 1;
        loadings[rank - 1] = dice.between(-1, 1);
        for (int kind = 0; kind < kinds; ++kind) {
            loadings[1 + kind * groups + dice.below(groups)] = dice.chance(0.9) ? dice.between(0.5, 1) : 0;
        }
        model.loadings.insert(model.loadings.end(), loadings.begin(), loadings.end());
    }
    return Market::from_factors(names, mean, model);
}

} // namespace sparsefolio::testing
