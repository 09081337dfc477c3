#include "host/cli/saved/results_file.hpp"

#include "host/cli/json_text.hpp"
#include "host/cli/saved/csv.hpp"
#include "host/readers/reading.hpp"
#include "host/request/options/sweep_columns.hpp"
#include "host/request/text/words.hpp"

#include <fmt/format.h>

#include <fstream>
#include <ranges>

namespace sparsefolio::cli {

namespace {

using readers::refuse;

constexpr std::string_view format_heading = "sparsefolio_format,";

using namespace request::sweep_file;

std::string header(int format) {
    std::string line;
    for (const Column& column : std::span(columns).first(column_count(format))) {
        line += (line.empty() ? "" : ",") + std::string(column.heading);
    }
    return line;
}

/// Format 1 has no columns for the objective, but knows only two, which its other columns determine.
void add_objective(Record& record) {
    const bool counts =
        record.has("/case/max_variance") || record.has("/case/max_volatility") || record.has("/case/risk_slack");
    record.set("/objective", json_text(counts ? "assets" : "variance"));
    if (record.string("/status") == "infeasible") { return; }
    const double bound = record.number("/lower_bound");
    record.set("/bound", json_text(bound));
    if (record.number("/count") == 0) { return; }
    const double value = record.number(counts ? "/count" : "/variance");
    record.set("/value", json_text(value));
    record.set("/gap", json_text(value == bound ? 0 : std::abs((value - bound) / value)));
}

std::string cell_of(const Record& record, const Column& column) {
    const std::string_view json = record[column.pointer];
    if (json.empty() || json == "null") { return ""; }
    if (!column.text) { return json.front() == '{' || json.front() == '[' ? text_cell(json) : std::string(json); }
    const std::string text = readers::printable(record.string(column.pointer));
    return column.heading == std::string_view("account") ? name_cell(text) : text_cell(text);
}

std::string line_in_format(const Record& record, int format) {
    std::string line;
    for (const Column& column : std::span(columns).first(column_count(format))) {
        (line += cell_of(record, column)) += ',';
    }
    line.pop_back();
    return line;
}

/// Throws if the line is damaged.
Record record_in(std::string_view line, int format) {
    const std::vector<std::string> cells = cells_of(line);
    if (cells.size() != column_count(format)) { refuse("the line has {} cells", cells.size()); }
    Record record;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const std::string_view cell = cells[i];
        if (cell.empty()) { continue; }
        record.set(columns.at(i).pointer,
                   columns.at(i).text ? json_text(cell.substr(cell.starts_with('\'') ? 1 : 0)) : std::string(cell));
    }
    if (format == 1) { add_objective(record); }
    return record;
}

/// An account is compared as the file spells it, which does not keep every character of a name.
bool is_case(const Record& saved, const model::Case& each) {
    Record own;
    put_case(own, each);
    return std::ranges::all_of(columns, [&](const Column& column) {
        if (!std::string_view(column.pointer).starts_with("/case/")) { return true; }
        if (column.text || !own.has(column.pointer)) { return cell_of(saved, column) == cell_of(own, column); }
        return saved.number(column.pointer) == own.number(column.pointer);
    });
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
        Record record;
        bool is_next_case = false;
        try {
            record = record_in(*line, format);
            result_from(record);
            is_next_case =
                size_ < cases.size() && record["/number"] == std::to_string(size_ + 1) && is_case(record, cases[size_]);
        } catch (const std::exception&) { refuse_file(fmt::format("is damaged at line {}", size_ + 2)); }
        if (record["/format"] != std::to_string(format)) { refuse_file("was saved by a later release"); }
        if (record.string("/run") != run_) { refuse_file("holds results from other data or settings"); }
        if (!is_next_case) { refuse_file(fmt::format("holds other cases, from line {} on", size_ + 2)); }
        ++size_;
    }
}

void ResultsFile::replay(const std::function<void(std::size_t, Result)>& each) const {
    std::ifstream file(log_.path());
    std::string line;
    std::getline(file, line);
    for (std::size_t index = 0; index < size_ && std::getline(file, line); ++index) {
        each(index, result_from(record_in(line, format_)));
    }
}

std::string ResultsFile::line_of(std::size_t index, Record record) const {
    record.set("/format", std::to_string(format_));
    record.set("/number", std::to_string(index + 1));
    record.set("/solver", json_text(solver_name()));
    record.set("/run", json_text(run_));
    if (index == 0) { record.set("/command", json_text(command_line_)); }
    return line_in_format(record, format_);
}

void ResultsFile::append(const std::string& line) {
    log_.append(line);
    ++size_;
}

void ResultsFile::finish(const study::Neighbours& neighbours) {
    log_.sync();
    const auto is_improved = [&](std::size_t index) { return neighbours.improved(index) != nullptr; };
    if (std::ranges::none_of(std::views::iota(std::size_t{0}, size_), is_improved)) { return; }
    log_.rewrite([&](std::size_t number, const std::string& line) {
        const Result* result = number > 0 ? neighbours.improved(number - 1) : nullptr;
        if (result == nullptr) { return line; }
        Record record = record_in(line, format_);
        record.set("/message", json_text(""));
        put_result(record, *result);
        return line_in_format(record, format_);
    });
}

} // namespace sparsefolio::cli
