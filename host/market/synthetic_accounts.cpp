#include "host/market/synthetic_accounts.hpp"

#include "host/market/synthetic.hpp"
#include "kernels/core/random.hpp"

#include <numbers>

namespace sparsefolio::model {

namespace {

using kernels::derive;
using kernels::Key;
using kernels::uniform;

/// By the method of Box and Muller.
double normal(Key key) {
    return std::sqrt(-2 * std::log(uniform(derive(key, 0)))) * std::cos(2 * std::numbers::pi * uniform(derive(key, 1)));
}

/// Zipf's law, not yet adding up to one.
double size_of(int asset) { return 1 / (asset + 3.0); }

Market vendor_market(int assets) {
    const int styles = std::clamp(assets / 100, 1, 10);
    const int industries = std::clamp(assets * assets / 16'000, 4, 60);
    const int factors = 1 + styles + industries;
    FactorModel model{factors, std::vector<double>(static_cast<std::size_t>(assets) * factors),
                      std::vector<double>(static_cast<std::size_t>(factors) * factors)};
    for (int t = 0; t < factors; ++t) {
        model.factor_covariance[t * (factors + 1UL)] = kernels::squared(t == 0 ? 0.16 : (t <= styles ? 0.03 : 0.1));
    }
    std::vector<std::string> names;
    std::vector<double> mean;
    for (int j = 0; j < assets; ++j) {
        const Key key = derive(derive(0, assets), j);
        double* loadings = &model.loadings[static_cast<std::size_t>(j) * factors];
        loadings[0] = loadings[1 + styles + kernels::uniform_below(derive(key, 0), industries)] = 1;
        for (int t = 1; t <= styles; ++t) { loadings[t] = normal(derive(key, 2 + t)); }
        const double deviation =
            0.3 * std::pow(size_of(j) / size_of(assets / 3), -0.2) * std::exp(0.3 * normal(derive(key, 1)));
        model.specific_variance.push_back(kernels::squared(deviation));
        mean.push_back(0.03 * deviation * normal(derive(key, 2)));
        names.push_back(SyntheticMarket::name_of(j));
    }
    return Market::from_factors(std::move(names), std::move(mean), model);
}

} // namespace

SyntheticAccounts::SyntheticAccounts(int assets) : market_(vendor_market(assets)) {
    Limits common{.trade_cost = 5e-4, .account = Account{}, .whole_shares = true, .trade_fee = 1, .tax_rate = 0.24};
    double total = 0;
    for (int j = 0; j < assets; ++j) { total += size_of(j); }
    for (int j = 0; j < assets; ++j) {
        common.benchmark_weights.push_back({market_.names()[j], size_of(j) / total});
        quotes_.push_back({std::exp(4.3 + 0.8 * normal(derive(1, j)))});
    }
    common_ = std::make_shared<const Limits>(std::move(common));
}

std::vector<Case> SyntheticAccounts::cases(int accounts) {
    std::vector<Case> cases;
    cases.reserve(accounts);
    for (int i = 0; i < accounts; ++i) {
        cases.push_back({.target = {.risk_aversion = 50}, .account = std::to_string(i)});
    }
    return cases;
}

CaseLimits SyntheticAccounts::limits() const {
    return {.limits = limits_of(0).named(market_.names()),
            .of = [this](const Case& each, std::vector<std::string>&) { return limits_of(std::stoi(each.account)); }};
}

OwnLimits SyntheticAccounts::limits_of(int account) const {
    const Key key = derive(2, account);
    const auto assets = static_cast<int>(index().size());
    const double held = std::min(80 + 220 * uniform(derive(key, 0)), assets / 4.0);
    const double worth = held * std::pow(10, 2.9 + 1.3 * uniform(derive(key, 1)));
    IndexedAccount own{.quotes = quotes_};
    double invested = 0;
    for (int j = 0; j < assets; ++j) {
        const Key draw = derive(derive(key, 2), j);
        if (uniform(derive(draw, 0)) > 1.5 * held * index()[j].weight) { continue; }
        const int lots = 1 + kernels::uniform_below(derive(draw, 1), 4);
        const double price = own.quotes[j].price;
        for (int lot = 0; lot < lots; ++lot) {
            const double value =
                worth * (index()[j].weight + 0.3 / held) / lots * std::exp(0.25 * normal(derive(draw, 2 + lot)));
            own.positions.push_back(
                {j, std::ceil(value / price), price * std::exp(0.4 * normal(derive(draw, 6 + lot)) - 0.1)});
            invested += own.positions.back().shares * price;
        }
    }
    own.cash = invested * (0.09 * uniform(derive(key, 3)) - 0.04);
    return {common_, std::move(own)};
}

} // namespace sparsefolio::model
