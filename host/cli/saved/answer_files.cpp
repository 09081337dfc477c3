#include "host/cli/saved/answer_files.hpp"

#include "host/cli/saved/csv.hpp"
#include "host/cli/terminal.hpp"
#include "host/model/ordering.hpp"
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

constexpr std::string_view order_headings = "asset,side,shares,price,amount\n";

/// Sales come first, since they pay for the purchases.
std::string lines_of(std::vector<ShareOrder> orders, const std::string& first_cells = {}) {
    model::sort_by(orders, [](const ShareOrder& order) { return order.shares >= 0; });
    std::string text;
    for (const auto& [asset, shares, price] : orders) {
        text += fmt::format("{}{},{},{},{},{:.15g}\n", first_cells, text_cell(asset), shares > 0 ? "buy" : "sell",
                            std::abs(shares), price, std::abs(shares) * price);
    }
    return text;
}

bool is_input(const std::string& path, const Arguments& arguments, const std::string& option) {
    std::error_code absent;
    return arguments.paths.contains(option) &&
           std::ranges::any_of(arguments.paths.at(option),
                               [&](const std::string& input) { return fs::equivalent(path, input, absent); });
}

void check_path(const char* flag, const std::string& name, const Arguments& arguments, bool may_replace_weights) {
    if (name.empty()) { return; }
    const fs::path path = name;
    std::error_code absent;
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    if (fs::is_directory(path, absent)) { readers::refuse("{}: {} is a folder", flag, name); }
    if (access((fs::exists(path, absent) ? path : folder).c_str(), W_OK) != 0) {
        readers::refuse("{}: {}: {}", flag, name, std::strerror(errno));
    }
    for (const auto& [option, paths] : arguments.paths) {
        if (!(may_replace_weights && (option == "holdings" || option == "start")) &&
            is_input(name, arguments, option)) {
            readers::refuse("{}: {} is one of the inputs; give another file name", flag, name);
        }
    }
}

void save(const char* flag, const std::string& path, const std::function<void(std::ostream&)>& write) {
    std::error_code error;
    const bool in_place = fs::exists(path, error) && !fs::is_regular_file(path, error); // such as a pipe
    const fs::path end = in_place ? fs::path(path) : fs::weakly_canonical(path);
    const fs::path draft = in_place ? end : fs::path(fmt::format("{}.{}.part", end.string(), getpid()));
    std::ofstream file(draft, std::ios::binary);
    write(file);
    file.close();
    if (file.fail()) {
        const int cause = errno;
        if (!in_place) { fs::remove(draft, error); }
        throw std::system_error(cause, std::generic_category(), flag + (": " + path));
    }
    if (!in_place) { fs::rename(draft, end); }
}

} // namespace

void check_answer_paths(const Arguments& arguments) {
    check_path("--output", arguments.output, arguments, true);
    check_orders_path(arguments);
}

void warn_of_saved_files(const Arguments& arguments, const Market& market) {
    const auto changed = std::ranges::find_if(market.names(), spreadsheet_changes);
    for (const auto& [flag, name] : {std::pair("--output", arguments.output), {"--orders", arguments.orders}}) {
        const std::string ending = readers::lower_case(fs::path(name).extension().string());
        if (!ending.empty() && ending != ".csv" && ending != ".txt") {
            tell(fmt::format("warning: {}: {} will be a CSV file, whatever its name", flag, name));
        }
        const bool has_tickers = flag == std::string_view("--orders") || arguments.command == Command::solve;
        if (!name.empty() && has_tickers && changed != market.names().end()) {
            tell(fmt::format(
                "warning: {}: a spreadsheet would change a name such as {} into a number or a date; to open "
                "{} in one, import its column of assets as text",
                flag, readers::shown(*changed), name));
        }
    }
}

void check_orders_path(const Arguments& arguments) {
    check_path("--orders", arguments.orders, arguments, false);
    const auto whole = [](const std::string& path) { return fs::weakly_canonical(fs::absolute(path)); };
    if (!arguments.orders.empty() && !arguments.output.empty() && whole(arguments.orders) == whole(arguments.output)) {
        readers::refuse("--orders and --output name the same file");
    }
    if (std::error_code absent; fs::equivalent(arguments.orders, arguments.cases, absent)) {
        readers::refuse("--orders and --cases name the same file");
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

void save_answer(const Arguments& arguments, const Result& result, const Limits& limits) {
    if (const std::optional<Orders>& own = result.orders; own && !arguments.orders.empty()) {
        save("--orders", arguments.orders,
             [text = lines_of(own->orders)](std::ostream& file) { file << order_headings << text; });
    }
    if (!arguments.output.empty()) {
        save("--output", arguments.output, [&](std::ostream& file) { file << weights_table(result, limits); });
    }
}

std::string order_lines(std::size_t index, const model::Case& each, const Orders& orders) {
    return lines_of(orders.orders, fmt::format("{},{},", index + 1, name_cell(each.account)));
}

void save_orders(const std::string& path, const std::function<void(std::ostream&)>& write_lines) {
    save("--orders", path, [&](std::ostream& file) { write_lines(file << "case,account," << order_headings); });
}

} // namespace sparsefolio::cli
