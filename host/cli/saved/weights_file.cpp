#include "host/cli/saved/weights_file.hpp"

#include "host/cli/saved/csv.hpp"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <unistd.h>

namespace sparsefolio::cli {

namespace {

namespace fs = std::filesystem;

std::string table_of(const Result& result, const Limits& limits) {
    struct Line {
        double weight = 0;
        double held = 0;
        double trade = 0;
    };
    std::vector<std::string> order;
    std::map<std::string, Line> lines;
    const auto enter = [&](const std::vector<Holding>& entries, double Line::* column) {
        for (const auto& [asset, value] : entries) {
            if (value == 0) { continue; }
            if (!lines.contains(asset)) { order.push_back(asset); }
            lines[asset].*column = value;
        }
    };
    enter(result.weights, &Line::weight);
    enter(limits.holdings, &Line::held);
    enter(result.trades, &Line::trade);
    std::string text = limits.holdings.empty() ? "asset,weight\n" : "asset,weight,held,trade\n";
    for (const std::string& asset : order) {
        const Line& line = lines[asset];
        text += fmt::format("{},{}", text_cell(asset), line.weight);
        text += limits.holdings.empty() ? "\n" : fmt::format(",{},{}\n", line.held, line.trade);
    }
    return text;
}

} // namespace

void check_weights_path(const Arguments& arguments) {
    const fs::path path = arguments.output;
    std::error_code absent;
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    if (fs::is_directory(path, absent)) { readers::refuse("--output: {} is a folder", arguments.output); }
    if (access((fs::exists(path, absent) ? path : folder).c_str(), W_OK) != 0) {
        readers::refuse("--output: {}: {}", arguments.output, std::strerror(errno));
    }
    std::vector<std::string> inputs;
    for (const auto& [name, paths] : arguments.paths) {
        if (name != "holdings" && name != "start") { inputs.insert(inputs.end(), paths.begin(), paths.end()); }
    }
    if (std::ranges::any_of(inputs, [&](const std::string& input) { return fs::equivalent(path, input, absent); })) {
        readers::refuse("--output: {} is one of the inputs; give another file name", arguments.output);
    }
}

void save_weights(const std::string& path, const Result& result, const Limits& limits) {
    std::error_code error;
    const bool in_place = fs::exists(path, error) && !fs::is_regular_file(path, error); // such as a pipe
    const fs::path end = in_place ? fs::path(path) : fs::weakly_canonical(path);
    const fs::path draft = in_place ? end : fs::path(fmt::format("{}.{}.part", end.string(), getpid()));
    std::ofstream file(draft, std::ios::binary);
    file << table_of(result, limits);
    file.close();
    if (file.fail()) {
        const int cause = errno;
        if (!in_place) { fs::remove(draft, error); }
        throw std::system_error(cause, std::generic_category(), "--output: " + path);
    }
    if (!in_place) { fs::rename(draft, end); }
}

} // namespace sparsefolio::cli
