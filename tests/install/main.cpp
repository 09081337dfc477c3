#include <sparsefolio/sparsefolio.hpp>

#include <iostream>

int main() {
    const auto market = sparsefolio::Market::from_covariance(
        {"A", "B", "C"}, {0.05, 0.08, 0.12}, {0.010, 0.002, 0.006, 0.002, 0.040, 0.012, 0.006, 0.012, 0.090});
    const sparsefolio::Result result = sparsefolio::solve(market, {.min_return = 0.07, .max_volatility = 0.13});
    std::cout << to_string(result.status) << '\n';
    for (const auto& [asset, weight] : result.weights) { std::cout << asset << ' ' << weight << '\n'; }
}
