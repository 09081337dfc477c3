#include "host/data/cases.hpp"

#include "host/data/named_columns.hpp"
#include "host/data/words.hpp"
#include "host/model/wording.hpp"

#include <cmath>

namespace sparsefolio::data {

namespace {

constexpr std::array fraction_fields{&Target::target_return, &Target::min_return, &Target::max_variance,
                                     &Target::max_volatility, &Target::risk_slack};

void check_other_columns(const Sheet& sheet, const NamedColumns& named) {
    std::vector<std::string> others;
    for (std::size_t column = 0; column < named.header.extent(); ++column) {
        const std::string_view heading = named.header[column];
        if (heading.empty() || std::ranges::find(named.places, std::optional(column)) != named.places.end()) {
            continue;
        }
        if (is_among(heading, "maxweight minweight require exclude annual seed method timelimit effort")) {
            sheet.refuse_cell(named.header, column,
                              shown(heading) + " cannot change from case to case; give it as a flag");
        }
        others.push_back(shown(heading));
    }
    if (!others.empty()) {
        sheet.reading().warnings.push_back(
            fmt::format("{}: ignored what is not a target: {}", sheet.name(), model::listed(others)));
    }
}

} // namespace

void read_cases(Bytes bytes, Reading& reading, const std::function<void(const Target&)>& each) {
    Sheet sheet(std::move(bytes), reading);
    const long first_line = sheet.sample().front().line;
    const std::optional<NamedColumns> named = find_named_columns(
        sheet, {"targetreturn", "minreturn", "maxvariance", "maxvolatility", "riskslack", "maxassets"}, 1);
    if (!named) {
        refuse("{}: the header must name some of target_return, min_return, max_variance, max_volatility, risk_slack "
               "and max_assets",
               sheet.place(first_line));
    }
    if (sheet.sample().empty()) { refuse("{}: there are no cases under the header", sheet.place(named->header.line)); }
    check_other_columns(sheet, *named);
    std::vector<std::size_t> columns;
    for (const std::optional<std::size_t>& place : named->places) { columns.push_back(place.value_or(max_columns)); }
    sheet.settle_decimal(columns);

    for (Row row; sheet.next(row);) {
        if (row.extent() > named->header.extent()) {
            refuse("{}: {} cells where the header has {}", sheet.place(row.line), row.extent(), named->header.extent());
        }
        if (std::ranges::all_of(columns, [&](std::size_t column) { return means_missing(row[column]); })) {
            refuse("{}: this row sets no target", sheet.place(row.line));
        }
        Target target;
        for (std::size_t i = 0; i < fraction_fields.size(); ++i) {
            if (const std::optional<Number> number = sheet.optional_setting(row, columns[i])) {
                target.*fraction_fields.at(i) = number->value;
            }
        }
        if (const std::optional<Number> count = sheet.optional_setting(row, columns.back())) {
            if (count->value != std::floor(count->value) || std::abs(count->value) > 1e9) {
                sheet.refuse_cell(row, columns.back(), shown(row[columns.back()]) + " is not a number of assets");
            }
            target.max_assets = static_cast<int>(count->value);
        }
        try {
            each(target);
        } catch (const InputError& error) { refuse("{}: {}", sheet.place(row.line), error.what()); }
    }
}

} // namespace sparsefolio::data
