// The command line, parsed.
#pragma once

#include "host/readers/market/load.hpp"
#include "host/request/options/options.hpp"

#include <map>

namespace sparsefolio::cli {

enum class Command : std::uint8_t { solve, sweep, inspect, devices, generate };

/// Such as "--max-assets".
std::string flag_of(const request::Option& option);

/// A message of the solver, with the options that it names as flags.
std::string with_flags(std::string_view message);

/// The files that are written for accounts, and their flags.
enum class AccountFile : std::uint8_t { orders, lot_orders, sales_after, lots_after };
inline constexpr std::array account_file_flags{"--orders", "--lot-orders", "--sales-after", "--lots-after"};
using ByAccountFile = std::array<std::string, account_file_flags.size()>;

struct Arguments {
    Command command = Command::solve;
    std::string command_line;

    request::Request request; ///< where a sweep lists several values of an option, this has the first
    std::map<std::string, std::vector<double>> lists; ///< these two by the option's name
    readers::Paths paths;
    readers::Reading reading;

    bool json = false;

    std::string cases;
    std::string output;
    ByAccountFile account_files;
    bool paper_grid = false;
    bool mpi = false;

    bool check = false;
    bool tune = false;
    int most_assets = 50'000;

    int assets = 100;
    int periods = 260;
};

/// Nothing if the arguments only asked for help or the version, which has then been printed.
/// Throws InputError.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

} // namespace sparsefolio::cli
