// The command line, parsed.
#pragma once

#include "host/data/load.hpp"
#include "sparsefolio/request.hpp"

#include <array>

namespace sparsefolio::cli {

enum class Command : std::uint8_t { solve, sweep, devices, generate };

/// The six flags that make a case, by their names in files and in JSON.
inline constexpr std::array target_fields{"target_return",  "min_return", "max_variance",
                                          "max_volatility", "risk_slack", "max_assets"};

std::optional<double> field_of(const Target& target, std::size_t field);
void set_field(Target& target, std::size_t field, double value);

struct Arguments {
    Command command = Command::solve;
    std::string command_line;

    data::Source source;
    data::Reading reading;

    std::array<std::vector<double>, target_fields.size()> targets; ///< a sweep may list several values
    bool annual = false;
    std::optional<double> periods_per_year;
    Limits limits;
    std::string groups;
    std::string group_limits;

    Options options;
    bool json = false;

    std::string cases;
    std::string output;
    bool paper_grid = false;
    bool mpi = false;

    bool check = false;

    int assets = 100;
    int periods = 260;
};

/// Nothing if the arguments only asked for help or the version, which has then been printed.
/// Throws InputError.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

} // namespace sparsefolio::cli
