#include "host/cli/results_file.hpp"

#include "host/cli/json.hpp"
#include "host/data/delimited.hpp"
#include "host/data/words.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <fstream>

namespace sparsefolio::cli {

namespace {

using data::refuse;

constexpr int format_version = 1;
constexpr std::string_view format_heading = "sparsefolio_format,";

/// A row is a flat view of a result's JSON.
struct Column {
    const char* heading;
    const char* pointer;
    bool text = false;
};

constexpr std::array columns{
    Column{"sparsefolio_format", "/format"},
    Column{"case", "/number"},
    Column{"target_return", "/case/target_return"},
    Column{"min_return", "/case/min_return"},
    Column{"max_variance", "/case/max_variance"},
    Column{"max_volatility", "/case/max_volatility"},
    Column{"risk_slack", "/case/risk_slack"},
    Column{"max_assets", "/case/max_assets"},
    Column{"status", "/status", true},
    Column{"count", "/count"},
    Column{"lower_bound", "/lower_bound"},
    Column{"expected_return", "/expected_return"},
    Column{"variance", "/variance"},
    Column{"oos_periods", "/out_of_sample/periods"},
    Column{"oos_mean", "/out_of_sample/mean"},
    Column{"oos_deviation", "/out_of_sample/deviation"},
    Column{"oos_sharpe", "/out_of_sample/sharpe"},
    Column{"markowitz_count", "/markowitz/count"},
    Column{"markowitz_variance", "/markowitz/variance"},
    Column{"markowitz_oos_periods", "/markowitz/out_of_sample/periods"},
    Column{"markowitz_oos_mean", "/markowitz/out_of_sample/mean"},
    Column{"markowitz_oos_deviation", "/markowitz/out_of_sample/deviation"},
    Column{"markowitz_oos_sharpe", "/markowitz/out_of_sample/sharpe"},
    Column{"device", "/device", true},
    Column{"seed", "/seed"},
    Column{"local_searches", "/local_searches"},
    Column{"seconds", "/seconds"},
    Column{"seconds_to_best", "/seconds_to_best"},
    Column{"weights", "/weights"},
    Column{"message", "/message", true},
    Column{"solver", "/solver", true},
    Column{"run", "/run", true},
    Column{"command", "/command", true},
};

const Json::json_pointer& pointer_of(std::size_t column) {
    static const std::vector<Json::json_pointer> pointers = [] {
        std::vector<Json::json_pointer> parsed;
        parsed.reserve(columns.size());
        for (const Column& each : columns) { parsed.emplace_back(each.pointer); }
        return parsed;
    }();
    return pointers[column];
}

std::string header() {
    std::string line;
    for (const Column& column : columns) { line += (line.empty() ? "" : ",") + std::string(column.heading); }
    return line;
}

/// A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
bool needs_apostrophe(std::string_view text) { return text.find_first_of("=+-@'") == 0; }

std::string text_cell(std::string_view text) {
    std::string cell = needs_apostrophe(text) ? "\"'" : "\"";
    for (const char c : text) { cell.append(c == '"' ? 2 : 1, c); }
    return cell + '"';
}

std::string line_of(const Json& record) {
    std::string line;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (i > 0) { line += ','; }
        if (!record.contains(pointer_of(i))) { continue; }
        const Json& value = record[pointer_of(i)];
        // Going through JSON makes the text valid UTF-8.
        const std::string text =
            value.is_string() ? data::printable(Json::parse(text_of(value)).get<std::string>()) : text_of(value);
        if (!value.is_number()) {
            line += value.is_null() ? "" : text_cell(text);
        } else if (text != "null") {
            line += text;
        }
    }
    return line;
}

/// Throws if the line is damaged.
Json record_of(const std::string& line) {
    data::Reading reading{.encoding = "UTF-8"};
    data::Row row;
    data::delimited_rows(data::Text(data::Bytes("the line", "sep=,\n" + line), reading))->next(row);
    if (row.size() != columns.size()) { refuse("the line has {} cells", row.size()); }
    Json record;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        const std::string_view cell = row[i];
        if (!cell.empty()) {
            record[pointer_of(i)] =
                columns.at(i).text ? Json(cell.substr(cell.starts_with('\'') ? 1 : 0)) : Json::parse(cell);
        }
    }
    return record;
}

} // namespace

std::string fingerprint(const Inputs& inputs, const Options& options) {
    data::Digest digest = inputs.data.digest;
    const Limits& limits = inputs.limits;
    digest.add(inputs.units.annual ? inputs.units.periods_per_year : std::nullopt, limits.max_weight, limits.min_weight,
               limits.require, limits.exclude);
    for (const Group& group : limits.groups) { digest.add(group.name, group.assets, group.min, group.max); }
    digest.add(options.method == Method::mbh, options.penalty == Penalty::exp, options.effort, options.local_searches,
               options.patience, options.chains, options.prove, options.time_limit, options.seed);
    return fmt::format("run-{:016x}", digest.value());
}

ResultsFile::ResultsFile(const std::string& path, std::string run, std::string command_line, const CaseList& cases)
    : log_(path), run_(std::move(run)), command_line_(std::move(command_line)) {
    const auto refuse_file = [&](const std::string& cause) {
        refuse("--output: {} {}. It was left as it is; give another file name", path, cause);
    };
    const std::optional<std::string> first = log_.read();
    if (first ? *first != header() : !header().starts_with(log_.unfinished())) {
        refuse_file(first && first->starts_with(format_heading) ? "was saved by a later release, or by another program"
                                                                : "is not a file of sweep results");
    }
    if (!first) {
        log_.append(header());
        return;
    }
    while (const std::optional<std::string> line = log_.read()) {
        Json record;
        try {
            record = record_of(*line);
            result_from(record);
        } catch (const std::exception&) { refuse_file(fmt::format("is damaged at line {}", size_ + 2)); }
        if (record["format"] != format_version) { refuse_file("was saved by a later release"); }
        if (record["run"] != run_) { refuse_file("holds results from other data or settings"); }
        if (size_ == cases.size() || record["number"] != size_ + 1 ||
            record.value("case", Json::object()) != json_of(cases[size_])) {
            refuse_file(fmt::format("holds other cases, from line {} on", size_ + 2));
        }
        ++size_;
    }
}

void ResultsFile::replay(const std::function<void(std::size_t, const Result&)>& each) const {
    std::ifstream file(log_.path());
    std::string line;
    std::getline(file, line);
    for (std::size_t index = 0; index < size_ && std::getline(file, line); ++index) {
        each(index, result_from(record_of(line)));
    }
}

void ResultsFile::append(const Target& target, const Result& result) {
    Json record = json_of(result, target);
    record["format"] = format_version;
    record["number"] = size_ + 1;
    record["case"] = json_of(target);
    record["solver"] = std::string("sparsefolio ") + version();
    record["run"] = run_;
    if (size_ == 0) { record["command"] = command_line_; }
    log_.append(line_of(record));
    ++size_;
}

} // namespace sparsefolio::cli
