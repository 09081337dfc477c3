#include "host/request/table.hpp"

#include "host/request/words.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>

namespace sparsefolio::request {

namespace {

/// In the order of Heading, and each with its best spelling first.
constexpr auto spellings = std::to_array<std::string_view>({
    "asset assets symbol ticker security stock id name",
    "group groups sector gicssector industry country region class category",
    "exposure exposures factor factors name",
    "weight weights holding holdings allocation share position",
    "min minimum lower floor minweight lowerbound",
    "max maximum upper cap maxweight upperbound",
    "minactive activemin",
    "maxactive activemax",
    "required require",
    "lower",
    "upper",
    "maybuy canbuy",
    "maysell cansell",
    "buycost costbuy costtobuy",
    "sellcost costsell costtosell",
    "minassets mincount minnames",
    "maxassets maxcount maxnames",
    "shares quantity qty units",
    "value marketvalue currentvalue amount",
    "price lastprice last close",
    "lot lotsize roundlot",
    "cost costpershare unitcost purchaseprice",
    "acquired dateacquired purchasedate",
    "account accountnumber accountname",
    "cash",
    "date asof",
});

bool is_left_blank(std::string_view cell) { return means_missing(cell) && !is_error_text(cell); }

/// "Upper Limit" and "Max Allocation (%)" are "upper" and "max", but "Max Drawdown" is not.
std::string without_fillers(std::string_view heading) {
    std::string word = keyword(heading);
    for (const std::string_view filler : {"weight", "limit", "bound", "allocation", "exposure", "holding", "position",
                                          "share", "percent", "pct", "alloc"}) {
        if (const std::size_t place = word.find(filler); place != std::string::npos) {
            word.erase(place, filler.size() + (word[place + filler.size()] == 's' ? 1 : 0));
        }
    }
    return word;
}

/// Zero for the best spelling, and -1 for none.
int rank_as(Heading heading, std::string_view cell) {
    const std::string_view words = spellings.at(static_cast<std::size_t>(heading));
    const int rank = rank_among(cell, words);
    const bool is_bound = heading >= Heading::min && heading <= Heading::max_active;
    constexpr int after_all_spellings = 100;
    return rank < 0 && is_bound && is_among(without_fillers(cell), words) ? after_all_spellings : rank;
}

} // namespace

bool is_known_heading(std::string_view cell) {
    for (std::size_t heading = 0; heading < spellings.size(); ++heading) {
        if (rank_as(static_cast<Heading>(heading), cell) >= 0) { return true; }
    }
    return false;
}

std::size_t Table::width() const {
    std::size_t most = header.cells.size();
    for (const Row& row : rows) { most = std::max(most, row.cells.size()); }
    return most;
}

std::optional<std::size_t> Table::find(Heading heading, std::optional<std::size_t> taken) const {
    std::optional<std::size_t> best;
    for (std::size_t column = 0; column < header.cells.size(); ++column) {
        const int rank = rank_as(heading, header[column]);
        if (rank < 0 || column == taken) { continue; }
        const int best_rank = best ? rank_as(heading, header[*best]) : rank + 1;
        if (rank == best_rank) {
            refuse_cell(header, column, "the column " + shown(header[column]) + " appears more than once");
        }
        if (rank < best_rank) { best = column; }
    }
    return best;
}

bool Table::has_numbers(std::size_t column) const {
    return std::ranges::any_of(rows, [&](const Row& row) { return is_number(row[column]) || is_formula(row[column]); });
}

std::optional<Number> Table::number(const Row& row, std::size_t column) const {
    const std::string_view cell = row[column];
    const std::optional<Number> parsed = parse_number(cell, decimal);
    if (parsed || is_left_blank(cell)) { return parsed; }
    refuse_cell(row, column,
                is_number(cell) ? shown(cell) + " does not fit the decimal mark of the rest of the table"
                                : why_no_number(cell));
}

bool Table::is_yes(const Row& row, std::size_t column, bool if_blank) {
    const std::string_view cell = row[column];
    if (cell == "1.0" || is_among(cell, "1 yes y true t x ja oui si wahr vrai")) { return true; }
    if (cell == "0.0" || is_among(cell, "0 no n false f nein non falsch faux")) { return false; }
    if (is_left_blank(cell)) { return if_blank; }
    refuse_cell(row, column, shown(cell) + " is not yes or no");
}

void Table::refuse_cell(const Row& row, std::size_t column, const std::string& problem) {
    throw InputError(row.place + ", column " + std::to_string(column + 1) + ": " + problem);
}

} // namespace sparsefolio::request
