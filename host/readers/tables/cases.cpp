#include "host/readers/tables/cases.hpp"

#include "host/model/wording.hpp"
#include "host/readers/cells/sheets.hpp"
#include "host/readers/columns/named_columns.hpp"
#include "host/request/options/options.hpp"
#include "host/request/text/words.hpp"

namespace sparsefolio::readers {

namespace {

/// The options' names, or the spellings that a heading is matched against.
std::vector<std::string> case_names(bool as_keywords) {
    std::vector<std::string> names;
    for (const Option* option : case_options()) { names.push_back(as_keywords ? keyword(option->name) : option->name); }
    names.emplace_back("account");
    return names;
}

bool is_fixed_option(std::string_view heading) {
    return std::ranges::any_of(all_options(), [&](const Option& option) {
        return option.scope == Scope::run && keyword(option.name) == keyword(heading);
    });
}

void check_other_columns(const Sheet& sheet, const NamedColumns& named) {
    std::vector<std::string> others;
    for (std::size_t column = 0; column < named.header.extent(); ++column) {
        const std::string_view heading = named.header[column];
        if (heading.empty() || std::ranges::find(named.places, std::optional(column)) != named.places.end()) {
            continue;
        }
        if (is_fixed_option(heading)) {
            sheet.refuse_cell(named.header, column,
                              shown(heading) + " cannot change from case to case; give it as a flag");
        }
        others.push_back(shown(heading));
    }
    if (!others.empty()) {
        sheet.reading().warnings.push_back(
            worded("{}: ignored what is not a target: {}", sheet.name(), model::listed(others)));
    }
}

} // namespace

void read_cases(Bytes bytes, Reading& reading, const std::function<void(const model::Case&)>& each) {
    Sheet sheet = first_sheet(std::move(bytes), reading);
    const long first_line = sheet.sample().front().line;
    const std::vector<std::string> headings = case_names(true);
    const std::optional<NamedColumns> named = find_named_columns(sheet, {headings.begin(), headings.end()}, 1);
    if (!named) {
        refuse("{}: the header must name some of {}", sheet.place(first_line),
               model::listed(case_names(false), headings.size()));
    }
    if (sheet.sample().empty()) { refuse("{}: there are no cases under the header", sheet.place(named->header.line)); }
    check_other_columns(sheet, *named);
    std::vector<std::size_t> columns;
    for (const std::optional<std::size_t>& place : named->places) { columns.push_back(place.value_or(max_columns)); }
    const std::size_t accounts = columns.back();
    columns.pop_back();
    sheet.settle_decimal(columns);

    for (Row row; sheet.next(row);) {
        if (row.extent() > named->header.extent()) {
            refuse("{}: {} cells where the header has {}", sheet.place(row.line), row.extent(), named->header.extent());
        }
        if (row[accounts].empty() &&
            std::ranges::all_of(columns, [&](std::size_t column) { return means_missing(row[column]); })) {
            refuse("{}: this row sets no target", sheet.place(row.line));
        }
        std::vector<std::optional<Number>> numbers(columns.size());
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            if (!case_options()[i]->is_choice()) { numbers[i] = sheet.optional_setting(row, columns[i]); }
        }
        try {
            model::Case own{.account = std::string(row[accounts])};
            for (std::size_t i = 0; i < numbers.size(); ++i) {
                const Option& option = *case_options()[i];
                if (const std::optional<Number> number = numbers[i]) {
                    option.put(own, number->value);
                } else if (option.is_choice() && !means_missing(row[columns[i]])) {
                    option.put(own, option.place_of(row[columns[i]]));
                }
            }
            each(own);
        } catch (const InputError& error) { refuse("{}: {}", sheet.place(row.line), error.what()); }
    }
}

} // namespace sparsefolio::readers
