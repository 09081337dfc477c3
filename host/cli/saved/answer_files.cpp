#include "host/cli/saved/answer_files.hpp"

#include "host/cli/saved/csv.hpp"
#include "host/cli/saved/draft.hpp"
#include "host/cli/terminal.hpp"
#include "host/request/text/words.hpp"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <unistd.h>

namespace sparsefolio::cli {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view account_headings = "asset,weight,held,trade,shares,shares_held,shares_ordered,price,cash";

/// An account's cash stands in the first row.
std::string weights_table(const Result& result, const Limits& limits) {
    struct Line {
        double weight = 0;
        double held = 0;
        double trade = 0;
        double shares_held = 0;
        double shares_ordered = 0;
        double price = 0;
    };
    std::vector<std::string> order;
    std::map<std::string, Line> lines;
    const auto add = [&](const std::string& asset, double Line::* column, double value) {
        if (value == 0) { return; }
        if (!lines.contains(asset)) { order.push_back(asset); }
        lines[asset].*column += value;
    };
    for (const auto& [asset, weight] : result.weights) { add(asset, &Line::weight, weight); }
    for (const auto& [asset, weight] : limits.holdings) { add(asset, &Line::held, weight); }
    for (const auto& [asset, weight] : result.trades) { add(asset, &Line::trade, weight); }
    if (!limits.account || !result.orders) {
        std::string text = limits.holdings.empty() ? "asset,weight\n" : "asset,weight,held,trade\n";
        for (const std::string& asset : order) {
            const Line& line = lines[asset];
            text += fmt::format("{},{}", text_cell(asset), line.weight);
            text += limits.holdings.empty() ? "\n" : fmt::format(",{},{}\n", line.held, line.trade);
        }
        return text;
    }
    for (const Position& position : limits.account->positions) {
        add(position.asset, &Line::shares_held, position.shares);
    }
    for (const ShareOrder& own : result.orders->orders) { add(own.asset, &Line::shares_ordered, own.shares); }
    for (const Quote& quote : limits.account->quotes) {
        if (lines.contains(quote.asset) || order.empty()) { add(quote.asset, &Line::price, quote.price); }
    }
    std::string text = std::string(account_headings) + "\n";
    for (const std::string& asset : order) {
        const Line& line = lines[asset];
        text += fmt::format("{},{},{},{},{},{},{},{},{}\n", text_cell(asset), line.weight, line.weight - line.trade,
                            line.trade, line.shares_held + line.shares_ordered, line.shares_held, line.shares_ordered,
                            line.price, &asset == &order.front() ? fmt::format("{}", result.orders->cash) : "");
    }
    return text;
}

/// By flag.
std::vector<std::pair<std::string, std::string>> saved_files(const Arguments& arguments) {
    std::vector<std::pair<std::string, std::string>> files{{"--output", arguments.output}};
    for (std::size_t file = 0; file < account_file_flags.size(); ++file) {
        files.emplace_back(account_file_flags.at(file), arguments.account_files.at(file));
    }
    std::erase_if(files, [](const auto& file) { return file.second.empty(); });
    return files;
}

bool may_replace(const std::string& flag, const std::string& option) {
    return (flag == "--output" && (option == "holdings" || option == "start")) ||
           (flag == "--lots-after" && option == "holdings") || (flag == "--sales-after" && option == "sales");
}

void check_path(const std::string& flag, const std::string& name, const Arguments& arguments) {
    const fs::path path = name;
    std::error_code absent;
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    if (fs::is_directory(path, absent)) { readers::refuse("{}: {} is a folder", flag, name); }
    if (access((fs::exists(path, absent) ? path : folder).c_str(), W_OK) != 0) {
        readers::refuse("{}: {}: {}", flag, name, std::strerror(errno));
    }
    for (const auto& [option, paths] : arguments.paths) {
        if (!may_replace(flag, option) && is_input(name, arguments, option)) {
            readers::refuse("{}: {} is one of the inputs; give another file name", flag, name);
        }
    }
    if (fs::equivalent(name, arguments.cases, absent)) { readers::refuse("{} and --cases name the same file", flag); }
}

} // namespace

bool is_input(const std::string& path, const Arguments& arguments, const std::string& option) {
    std::error_code absent;
    return arguments.paths.contains(option) &&
           std::ranges::any_of(arguments.paths.at(option),
                               [&](const std::string& input) { return fs::equivalent(path, input, absent); });
}

void check_answer_paths(const Arguments& arguments) {
    std::map<fs::path, std::string> flags;
    auto files = saved_files(arguments);
    const auto& [certificate, model, trace] = arguments.request.research;
    files.insert(files.end(), {{"--certificate", certificate}, {"--write-model", model}, {"--trace", trace}});
    for (const auto& [flag, name] : files) {
        if (name.empty()) { continue; }
        // A sweep's results are checked as they are opened.
        if (flag != "--output" || arguments.command == Command::solve) { check_path(flag, name, arguments); }
        if (const auto [other, is_new] = flags.emplace(fs::weakly_canonical(fs::absolute(name)), flag); !is_new) {
            readers::refuse("{} and {} name the same file", flag, other->second);
        }
    }
}

void warn_of_saved_files(const Arguments& arguments, const Market& market) {
    const auto changed = std::ranges::find_if(market.names(), spreadsheet_changes);
    for (const auto& [flag, name] : saved_files(arguments)) {
        const std::string ending = readers::lower_case(fs::path(name).extension().string());
        if (!ending.empty() && ending != ".csv" && ending != ".txt") {
            tell(fmt::format("warning: {}: {} will be a CSV file, whatever its name", flag, name));
        }
        const bool has_tickers = flag != "--output" || arguments.command == Command::solve;
        if (has_tickers && changed != market.names().end()) {
            tell(fmt::format(
                "warning: {}: a spreadsheet would change a name such as {} into a number or a date; to open "
                "{} in one, import its column of assets as text",
                flag, readers::shown(*changed), name));
        }
    }
}

void check_holdings_are_kept(const Arguments& arguments, const Limits& limits) {
    const request::AccountRules& rules = arguments.request.account;
    if (!is_input(arguments.output, arguments, "holdings")) { return; }
    std::string header;
    std::getline(std::ifstream(arguments.output), header);
    const bool is_same_kind = (header == account_headings) == limits.account.has_value();
    if (!is_same_kind || !rules.name.empty() || !rules.ignored.empty()) {
        readers::refuse("--output: {} has lots, shares or rows that the answer would not keep; give another file name",
                        arguments.output);
    }
}

void save_weights(const Arguments& arguments, const Result& result, const Limits& limits) {
    if (!arguments.output.empty()) { save_text("--output", arguments.output, weights_table(result, limits)); }
}

} // namespace sparsefolio::cli
