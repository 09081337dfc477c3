#include "host/trials/device_timing.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

TEST_CASE("a card wins a timing in which the CPU alone was stopped") {
    constexpr double stopped = kernels::infinity;
    const auto wins = [](double card_score, double cpu_score) {
        return trials::Timing{.cpu_seconds = 30, .card_seconds = 3, .excess = trials::excess_of(card_score, cpu_score)}
            .card_wins();
    };
    CHECK(wins(1, stopped));
    CHECK(wins(0, 0));
    CHECK(wins(-1.001, -1));
    CHECK_FALSE(wins(1.1, 1));
    CHECK_FALSE(wins(stopped, 1));
    CHECK_FALSE(wins(stopped, stopped));
}

} // namespace sparsefolio::testing
