#include "host/readers/columns/survey.hpp"

#include "host/model/market_data.hpp"

namespace sparsefolio::readers {

const char* describe(Role role) {
    switch (role) {
    case Role::values: return "values";
    case Role::date: return "the date";
    case Role::symbol: return "the asset of each row";
    case Role::name: return "the asset's name";
    case Role::counter: return "a counter of rows";
    case Role::second_date: return "a second date";
    case Role::calendar: return "a part or another spelling of the date";
    case Role::volume: return "a volume";
    case Role::not_asked: return "not asked for";
    case Role::text: return "text";
    case Role::empty: return "empty";
    case Role::open:
    case Role::other_field: break;
    }
    return "another field";
}

Survey::Survey(const Sheet& sheet, const Query& query) : sheet_(sheet), query_(query), body_(find_body(sheet)) {
    const std::size_t width = std::max({body_.width, row(0).extent(), sheet.first_column() + 1});
    const bool comma_given = reading().decimal == Decimal::comma;
    columns_.reserve(width);
    for (std::size_t index = 0; index < width; ++index) {
        Column column = measure(index, comma_given ? Decimal::comma : Decimal::point);
        if (column.numeric < column.filled && !comma_given) {
            Column with_commas = measure(index, Decimal::comma);
            if (with_commas.numeric > column.numeric) { column = std::move(with_commas); }
        }
        const auto unnamed = [&](const Row& header) { return header[index].empty(); };
        if (index < sheet.first_column() || (column.filled == 0 && std::ranges::all_of(body_.header_rows, unnamed))) {
            column.role = Role::empty;
        }
        columns_.push_back(std::move(column));
    }
}

Column Survey::measure(std::size_t index, Decimal decimal) const {
    Column column{.index = index, .numbers = std::vector<double>(rows(), NAN)};
    constexpr std::size_t enough_words = 12; // to spare a column of dates or names the rest of the parsing
    for (std::size_t i = 0; i < rows(); ++i) {
        const std::string_view cell = row(i)[index];
        const bool surely_text = column.numeric == 0 && column.filled >= enough_words && i + enough_words < rows();
        const std::optional<Number> number = surely_text ? std::nullopt : parse_number(cell, decimal);
        if (number) {
            const bool is_code = query_.quantity == Quantity::returns && is_missing_return(number->value, true);
            column.numbers[i] = is_code ? NAN : number->value;
            column.whole += number->value == std::floor(number->value) ? 1 : 0;
        }
        column.numeric += number || is_formula(cell) ? 1 : 0;
        column.filled += number || (surely_text ? !cell.empty() : !means_missing(cell)) ? 1 : 0;
    }
    return column;
}

std::vector<Column*> Survey::open_columns() {
    std::vector<Column*> open;
    for (Column& column : columns_) {
        if (column.role == Role::open) { open.push_back(&column); }
    }
    return open;
}

Column* Survey::find_column(const std::string& text) {
    using Spell = std::string (*)(std::string_view);
    const Spell as_it_is = [](std::string_view heading) { return std::string(heading); };
    for (const Spell spell : {as_it_is, &lower_case, &keyword, &bare_heading}) {
        const std::string wanted = spell(text);
        for (const Row& header : body_.header_rows) {
            for (std::size_t index = 0; index < std::min(header.size(), columns_.size()) && !wanted.empty(); ++index) {
                if (spell(header[index]) == wanted) { return &columns_[index]; }
            }
        }
    }
    const double number = is_whole(text) ? parse_number(text, Decimal::point).value_or(Number{}).value : 0;
    const bool in_range = number >= 1 && number <= static_cast<double>(columns_.size());
    return in_range ? &columns_[static_cast<std::size_t>(number) - 1] : nullptr;
}

Column& Survey::column_named(const char* option, const std::string& text) {
    if (Column* column = find_column(text)) { return *column; }
    // yfinance heads its dates in a row of their own.
    if (body_.date_column && body_.first_row > 0 &&
        keyword(sheet_.sample()[body_.first_row - 1][*body_.date_column]) == keyword(text)) {
        return columns_[*body_.date_column];
    }
    refuse("{}: `{}` {} is neither the heading nor the number of a column; there are {}", place(), option, shown(text),
           labels(open_columns()));
}

std::string Survey::label(const Column& column) const {
    return heading(column).empty() ? worded("column {}", column.index + 1) : shown(heading(column));
}

std::string Survey::labels(const std::vector<Column*>& columns) const {
    std::vector<std::string> texts(columns.size());
    std::ranges::transform(columns, texts.begin(), [&](const Column* column) { return label(*column); });
    constexpr std::size_t most = 12;
    return model::listed(texts, most);
}

} // namespace sparsefolio::readers
