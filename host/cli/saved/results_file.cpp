#include "host/cli/saved/results_file.hpp"

#include "host/cli/json.hpp"
#include "host/cli/saved/csv.hpp"
#include "host/readers/cells/delimited.hpp"
#include "host/request/sweep_columns.hpp"
#include "host/request/words.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <fmt/format.h>

#include <fstream>
#include <ranges>

namespace sparsefolio::cli {

namespace {

using readers::refuse;

constexpr std::string_view format_heading = "sparsefolio_format,";

using namespace request::sweep_file;

const Json::json_pointer& pointer_of(std::size_t column) {
    static const std::vector<Json::json_pointer> pointers = [] {
        std::vector<Json::json_pointer> parsed;
        parsed.reserve(columns.size());
        for (const Column& each : columns) { parsed.emplace_back(each.pointer); }
        return parsed;
    }();
    return pointers[column];
}

std::string header(int format) {
    std::string line;
    for (const Column& column : std::span(columns).first(column_count(format))) {
        line += (line.empty() ? "" : ",") + std::string(column.heading);
    }
    return line;
}

/// Format 1 has no columns for the objective, but knows only two, which its other columns determine.
void add_objective(Json& record) {
    const Json targets = record.value("case", Json::object());
    const bool counts =
        targets.contains("max_variance") || targets.contains("max_volatility") || targets.contains("risk_slack");
    record["objective"] = counts ? "assets" : "variance";
    if (record.at("status") == "infeasible") { return; }
    const double bound = record.at("lower_bound");
    record["bound"] = bound;
    if (record.at("count") == 0) { return; }
    const double value = record.at(counts ? "count" : "variance");
    record["value"] = value;
    record["gap"] = value == bound ? 0 : std::abs((value - bound) / value);
}

std::string line_of(const Json& record, int format) {
    std::string line;
    for (std::size_t i = 0; i < column_count(format); ++i) {
        if (i > 0) { line += ','; }
        if (!record.contains(pointer_of(i))) { continue; }
        const Json& value = record[pointer_of(i)];
        // Going through JSON makes the text valid UTF-8.
        const std::string text =
            value.is_string() ? readers::printable(Json::parse(text_of(value)).get<std::string>()) : text_of(value);
        if (!value.is_number()) {
            line += value.is_null()
                        ? ""
                        : (columns.at(i).heading == std::string_view("account") ? name_cell(text) : text_cell(text));
        } else if (text != "null") {
            line += text;
        }
    }
    return line;
}

/// Throws if the line is damaged.
Json record_of(const std::string& line, int format) {
    readers::Reading reading;
    reading.encoding = "UTF-8";
    readers::Row row;
    readers::delimited_rows(readers::Text(readers::Bytes("the line", "sep=,\n" + line), reading))->next(row);
    if (row.size() != column_count(format)) { refuse("the line has {} cells", row.size()); }
    Json record;
    for (std::size_t i = 0; i < column_count(format); ++i) {
        const std::string_view cell = row[i];
        if (!cell.empty()) {
            record[pointer_of(i)] =
                columns.at(i).text ? Json(cell.substr(cell.starts_with('\'') ? 1 : 0)) : Json::parse(std::string(cell));
        }
    }
    if (format == 1) { add_objective(record); }
    return record;
}

/// As the file spells them, since it does not keep every character of an account's name.
bool is_case(const Json& record, const model::Case& each, int format) {
    const Json saved = record.value("case", Json::object());
    return saved == json_of(each) ||
           (format > 2 && line_of({{"case", saved}}, format) == line_of({{"case", json_of(each)}}, format));
}

} // namespace

ResultsFile::ResultsFile(const std::string& path, std::string run, std::string command_line, const CaseList& cases,
                         int format)
    : log_(path), run_(std::move(run)), command_line_(std::move(command_line)), format_(format) {
    const auto refuse_file = [&](const std::string& cause) {
        refuse("--output: {} {}. It was left as it is; give another file name", path, cause);
    };
    const std::optional<std::string> first = log_.read();
    for (int other = 1; other <= latest_format; ++other) {
        if (other != format && first == header(other)) { refuse_file("holds results from other data or settings"); }
    }
    if (first ? *first != header(format) : !header(format).starts_with(log_.unfinished())) {
        refuse_file(first && first->starts_with(format_heading) ? "was saved by a later release, or by another program"
                                                                : "is not a file of sweep results");
    }
    if (!first) {
        log_.append(header(format));
        return;
    }
    while (const std::optional<std::string> line = log_.read()) {
        Json record;
        try {
            record = record_of(*line, format);
            result_from(record);
        } catch (const std::exception&) { refuse_file(fmt::format("is damaged at line {}", size_ + 2)); }
        if (record["format"] != format) { refuse_file("was saved by a later release"); }
        if (record["run"] != run_) { refuse_file("holds results from other data or settings"); }
        if (size_ == cases.size() || record["number"] != size_ + 1 || !is_case(record, cases[size_], format)) {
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
        each(index, result_from(record_of(line, format_)));
    }
}

void ResultsFile::append(const model::Case& each, const Result& result) {
    Json record = json_of(result);
    record["format"] = format_;
    record["number"] = size_ + 1;
    record["case"] = json_of(each);
    record["solver"] = std::string("sparsefolio ") + version();
    record["run"] = run_;
    if (size_ == 0) { record["command"] = command_line_; }
    log_.append(line_of(record, format_));
    ++size_;
}

void ResultsFile::finish(const study::Neighbours& neighbours) {
    log_.sync();
    const auto is_improved = [&](std::size_t index) { return neighbours.improved(index) != nullptr; };
    if (std::ranges::none_of(std::views::iota(std::size_t{0}, size_), is_improved)) { return; }
    log_.rewrite([&](std::size_t number, const std::string& line) {
        const Result* result = number > 0 ? neighbours.improved(number - 1) : nullptr;
        if (result == nullptr) { return line; }
        Json record = record_of(line, format_);
        record.update(json_of(*result));
        record["message"] = result->message;
        return line_of(record, format_);
    });
}

} // namespace sparsefolio::cli
