#include "host/search/bound/first_guess.hpp"

#include "host/model/ordering.hpp"
#include "host/search/bound/markowitz.hpp"

#include <Eigen/Core>

namespace sparsefolio::search {

namespace {

using namespace kernels;
using Eigen::ArrayXd;

/// The assets that must move, those whose holdings are a move, and the calmest.
/// At a move of zero it also has those of the lowest and the highest mean.
Portfolio sparse_guess(const model::Constraints& constraints) {
    const ModelView& model = constraints.view();
    const bool keeps_holdings = constraints.layout().origin == model::Origin::zero;
    Portfolio guess;
    std::vector<int> open;
    for (int j = 0; j < model.assets; ++j) {
        const bool kept = keeps_holdings && model.favoured[j] != 0 && guess.size() < max_support / 2;
        if (kept || !has(model.allowed[j], State::origin)) {
            guess.assets.push_back(j);
            guess.weights.push_back(
                Interval{model.lower[j], model.upper[j]}.nearest(kept ? constraints.mandate().assets[j].held : 0));
        } else if (model.movable(j)) {
            open.push_back(j);
        }
    }
    if (open.empty()) { return guess; }
    const auto [lowest, highest] =
        std::ranges::minmax(open, {}, [&](int j) { return model.coefficients[return_row][j]; });
    const bool is_invested = model.favourites > 0 || !keeps_holdings;
    const int fewest = is_invested ? 1 : constraints.presolve().fewest_assets.count;
    const int count = std::clamp(fewest - guess.size(), 0, static_cast<int>(open.size()));
    model::keep_lowest(open, count, [&](int j) { return model.covariance.deviation[j]; });
    guess.assets.insert(guess.assets.end(), open.begin(), open.end());
    guess.weights.resize(guess.assets.size(), is_invested ? 0 : 1.0 / std::max(fewest, 1));
    for (const int extreme : {lowest, highest}) {
        if (std::ranges::find(guess.assets, extreme) != guess.assets.end()) { continue; }
        guess.assets.push_back(extreme);
        guess.weights.push_back(0);
    }
    return guess;
}

/// The long-only optimum under the budget and the least return R if the assets were uncorrelated. Among those held
/// x_j = p_j (1 + b (mu_j - m)),  where p is proportional to 1 / Q_jj,  m = p'mu,  and b makes the return at least R.
ArrayXd uncorrelated_optimum(const model::Problem& problem) {
    const ModelView& model = problem.constraints.view();
    const ArrayXd mean = ArrayXd::Map(model.coefficients[return_row], model.assets) - problem.stated_rows.centre;
    ArrayXd share = ArrayXd::Map(model.covariance.deviation, model.assets).square().inverse();
    while (true) {
        share /= share.sum();
        const double centre = (share * mean).sum();
        const double shortfall = problem.stated_rows.returns.lower - centre;
        const double tilt = shortfall > 0 ? shortfall / (share * (mean - centre).square()).sum() : 0;
        ArrayXd x = share * (1 + tilt * (mean - centre));
        if (!(x < 0).any()) { return x; }
        share = (x < 0).select(0, share);
    }
}

/// Whether the covariances would leave most of x held. With c_j the sum of Q_ji x_i over the other assets, a Jacobi
/// step moves x_j by (mean c - c_j) / Q_jj. A sample of the assets held tells enough.
bool variances_dominate(const CovarianceView& q, const ArrayXd& x, std::span<const int> held) {
    constexpr int sample = 16;
    constexpr int most_dropped = 4;
    Eigen::Array<double, sample, 1> own;
    Eigen::Array<double, sample, 1> others;
    for (int i = 0; i < sample; ++i) {
        const int j = held[i * held.size() / sample];
        own(i) = q.dense[j][j] * x(j);
        others(i) = (ArrayXd::Map(q.dense[j], x.size()) * x).sum() - own(i);
    }
    return (own > (others - others.mean()).abs()).count() >= sample - most_dropped;
}

/// Where the optimum holds many assets, taking them in one by one costs several times as much as starting with them.
std::optional<Portfolio> diffuse_guess(const model::Problem& problem) {
    constexpr int many = 64; // fewer are quick from any start
    const ModelView& model = problem.constraints.view();
    if (model.covariance.rank > 0 || model.assets < many || model.assets > max_support / 2 ||
        problem.constraints.layout().origin != model::Origin::zero || model.favourites > 0) {
        return {};
    }
    const ArrayXd x = uncorrelated_optimum(problem);
    if (!x.allFinite()) { return {}; }
    Portfolio guess;
    for (int j = 0; j < model.assets; ++j) {
        const double weight = Interval{model.lower[j], model.upper[j]}.nearest(x(j));
        if (weight != 0 || !has(model.allowed[j], State::origin)) {
            guess.assets.push_back(j);
            guess.weights.push_back(weight);
        }
    }
    if (guess.size() < many || !variances_dominate(model.covariance, x, guess.assets)) { return {}; }
    return guess;
}

} // namespace

Portfolio first_guess(const model::Problem& problem) {
    std::optional<Portfolio> diffuse = diffuse_guess(problem);
    return diffuse ? std::move(*diffuse) : sparse_guess(problem.constraints);
}

} // namespace sparsefolio::search
