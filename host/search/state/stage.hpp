// The parts of a search that find portfolios or bounds. Each can be switched off, so that a benchmark shows its worth.
#pragma once

#include <bitset>
#include <cstdint>
#include <string_view>

namespace sparsefolio::search {

enum class Stage : std::uint8_t {
    start,
    relaxation,
    basin_hopping,
    time_slices,
    // The others have a switch.
    perspective,
    guided,
    cut,
    exchange,
    tree,
    first_portfolio,
    waves,
    count_bound,
    evolution,
    cone,
    steps,
};

std::string_view name_of(Stage stage);

/// Those that the environment's SPARSEFOLIO_WITHOUT lists, between commas. Throws InputError for any other word.
std::bitset<16> stages_switched_off();

} // namespace sparsefolio::search
