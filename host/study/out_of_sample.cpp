#include "host/study/out_of_sample.hpp"

#include <Eigen/Core>

namespace sparsefolio::study {

std::optional<OutOfSample> score_out_of_sample(const model::MarketData& market, const model::Portfolio& portfolio) {
    const int periods = market.held_back.periods;
    if (periods == 0) { return {}; }
    const auto returns = Eigen::MatrixXd::Map(market.held_back.values.data(), periods, market.assets());
    Eigen::VectorXd own = Eigen::VectorXd::Zero(periods);
    for (int i = 0; i < portfolio.size(); ++i) { own += portfolio.weights[i] * returns.col(portfolio.assets[i]); }
    const double mean = own.mean();
    const double deviation = periods > 1 ? std::sqrt((own.array() - mean).square().sum() / (periods - 1)) : NAN;
    return OutOfSample{periods, mean, deviation, deviation > 0 ? mean / deviation : NAN};
}

} // namespace sparsefolio::study
