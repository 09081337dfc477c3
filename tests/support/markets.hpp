// Markets for the tests: seeded ones, and real ones if SPARSEFOLIO_DATA is set.
#pragma once

#include "host/market/synthetic.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <optional>
#include <random>

namespace sparsefolio::testing {

inline Market synthetic_market(int assets, int periods, Estimator estimator = Estimator::sample) {
    return Market::from_returns(model::SyntheticMarket(assets, 7).history(periods), {.estimator = estimator});
}

/// Named A, B, C and so on.
Market small_market(const std::vector<double>& mean, const std::vector<double>& covariance);

enum class Flaw : std::uint8_t {
    none,
    singular,
    duplicates,
    cash,
    equal_means,
    badly_scaled,
    whole_numbers,
    cash_like,
    wild
};
inline constexpr int flaw_count = 9;

/// The environment variable SPARSEFOLIO_TEST_SCALE multiplies the number of seeded problems.
inline int scaled(int count) {
    const char* scale = std::getenv("SPARSEFOLIO_TEST_SCALE");
    return scale != nullptr ? count * std::stoi(scale) : count;
}

class Dice {
public:
    explicit Dice(int seed) : engine_(seed) {}

    double between(double low, double high) {
        return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
    }
    int below(int count) { return static_cast<int>(engine_() % count); }
    bool chance(double probability) { return between(0, 1) < probability; }

private:
    std::mt19937_64 engine_;
};

Market random_market(Dice& dice, int assets, Flaw flaw);

enum class FactorFlaw : std::uint8_t {
    none,
    zero_specific,
    tiny_specific,
    twins,
    many_factors,
    badly_scaled,
    all_tiny_specific,
    wild
};
inline constexpr int factor_flaw_count = 8;

/// Its assets are named as those of `random_market`.
Market random_factor_market(Dice& dice, int assets, FactorFlaw flaw);

/// A market factor and a style, and for each asset one of ten groups of each kind, or none.
Market sparse_market(Dice& dice, int assets, int kinds, bool is_singular = false);

/// A path under SPARSEFOLIO_DATA. If there is no such file, says that the test is skipped and gives nothing.
std::optional<std::string> real_data(const std::string& path);

/// One of the paper's large sets, as the paper models it.
Market papers_market(const std::string& prices);

} // namespace sparsefolio::testing
