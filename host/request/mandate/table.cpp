#include "host/request/mandate/table.hpp"

#include "host/model/wording.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>

namespace sparsefolio::request {

namespace {

struct Spellings {
    std::string_view name;
    std::string_view words; ///< the best first
};

/// In the order of Heading.
constexpr auto spellings = std::to_array<Spellings>({
    {"asset", "asset assets symbol ticker security stock id name"},
    {"group", "group groups sector gicssector industry country region class category"},
    {"exposure", "exposure exposures factor factors name"},
    {"weight", "weight weights holding holdings allocation share position"},
    {"min", "min minimum lower floor minweight lowerbound"},
    {"max", "max maximum upper cap maxweight upperbound"},
    {"min_active", "minactive activemin"},
    {"max_active", "maxactive activemax"},
    {"required", "required require"},
    {"lower", "lower"},
    {"upper", "upper"},
    {"may_buy", "maybuy canbuy"},
    {"may_sell", "maysell cansell"},
    {"buy_cost", "buycost costbuy costtobuy"},
    {"sell_cost", "sellcost costsell costtosell"},
    {"min_assets", "minassets mincount minnames"},
    {"max_assets", "maxassets maxcount maxnames"},
    {"shares", "shares quantity qty qtyquantity units sharesheld"},
    {"value", "value marketvalue currentvalue mktvalmarketvalue totalvalue amount"},
    {"price", "price lastprice shareprice last close"},
    {"lot", "lot lotsize roundlot"},
    {"cost", "cost costpershare costshare costbasispershare unitcost averagecost averagecostbasis avgcost pricepaid "
             "purchaseprice"},
    {"total_cost", "totalcost costbasis costbasistotal bookvalue bookcost"},
    {"acquired", "acquired dateacquired acquisitiondate purchasedate opendate"},
    {"side", "side longshort ls direction"},
    {"account", "account accountnumber accountid accountname"},
    {"cash", "cash"},
    {"date", "date asof"},
    {"impact", "impact marketimpact"},
    {"borrow_cost", "borrowcost borrowfee borrowrate"},
    {"min_trade", "mintrade"},
    {"max_trade", "maxtrade"},
    {"min_lot", "minlot mindenomination minimumdenomination"},
    {"penalty", "penalty"},
    {"identical", "identical"},
    {"lot_id", "lotid"},
    {"rebalanced", "rebalanced"},
    {"sparsefolio_format", "sparsefolioformat"},
    {"currency"},
    {"gain"},
    {"summary"},
    {"action"},
});
static_assert(spellings.size() == static_cast<std::size_t>(Heading::action) + 1);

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
    const std::string_view words = spellings.at(static_cast<std::size_t>(heading)).words;
    const int rank = words.empty() ? -1 : rank_among(cell, words);
    const bool is_bound = heading >= Heading::min && heading <= Heading::max_active;
    constexpr int after_all_spellings = 100;
    return rank < 0 && is_bound && is_among(without_fillers(cell), words) ? after_all_spellings : rank;
}

} // namespace

std::string_view name_of(Heading heading) { return spellings.at(static_cast<std::size_t>(heading)).name; }

bool suggests(std::string_view cell, Heading heading) {
    static const std::map<Heading, std::vector<std::string_view>> stems{
        {Heading::price, {"price", "kurs", "koers", "cours", "precio", "prezzo", "preis", "prix", "preço"}},
        {Heading::cost,
         {"cost", "basis", "paid", "book", "einstand", "kauf", "anschaff", "revient", "pru", "achat", "coût", "compra",
          "custo", "carico", "aankoop", "kostprijs", "gak"}},
        {Heading::acquired,
         {"acqui", "purchas", "open", "bought", "buy", "trade", "kauf", "anschaff", "erwerb", "achat", "compra",
          "adquis", "aankoop"}},
        {Heading::currency, {"curr", "ccy", "währung", "waehrung", "devise", "valuta", "divisa", "moneda", "moeda"}},
        {Heading::gain, {"unreal", "totalgain", "gainloss", "latent"}},
        {Heading::account, {"account", "konto", "depot", "compte", "cuenta", "conto", "rekening"}},
    };
    return std::ranges::any_of(stems.at(heading), [word = keyword(cell)](std::string_view stem) {
        return word.find(stem) != std::string::npos;
    });
}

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

std::size_t Table::Row::filled() const {
    return std::ranges::count_if(cells, [](const std::string& cell) { return !cell.empty(); });
}

Table::Column Table::find(Heading heading, Column taken) const {
    if (const auto known = settled.find(heading); known != settled.end()) { return known->second; }
    const auto is_settled = [&](std::size_t column) {
        return std::ranges::any_of(settled, [&](const auto& entry) { return entry.second == column; });
    };
    Column best;
    for (std::size_t column = 0; column < header.cells.size(); ++column) {
        const int rank = rank_as(heading, header[column]);
        if (rank < 0 || column == taken || is_settled(column)) { continue; }
        const int best_rank = best ? rank_as(heading, header[*best]) : rank + 1;
        if (rank == best_rank) {
            refuse_cell(header, column,
                        "the column " + shown(header[column]) + " appears more than once; name one with " +
                            flag_for(heading));
        }
        if (rank < best_rank) { best = column; }
    }
    return best;
}

Table::Column Table::take(Heading heading, Column taken) const {
    const Column column = find(heading, taken);
    if (column) { uses[*column] = name_of(heading); }
    return column;
}

std::size_t Table::add_column(Heading heading) {
    const std::size_t column = width();
    for (Row& row : rows) { row.cells.resize(column + 1); }
    header.cells.resize(column);
    header.cells.emplace_back(name_of(heading));
    settled[heading] = column;
    return column;
}

void Table::settle(std::string_view role, std::string_view column) {
    const auto* known = std::ranges::find_if(spellings, [&](const Spellings& each) { return each.name == role; });
    if (known == spellings.end()) {
        std::vector<std::string> names(spellings.size());
        std::ranges::transform(spellings, names.begin(), [](const Spellings& each) { return std::string(each.name); });
        throw InputError("`table_column`: " + shown(role) + " is not one of " + model::listed(names, names.size()));
    }
    Column& place = settled[static_cast<Heading>(known - spellings.begin())];
    for (const auto spell : {&lower_case, &keyword}) {
        const auto headed = std::ranges::find(header.cells, spell(column), spell);
        if (headed == header.cells.end() || spell(column).empty()) { continue; }
        place = headed - header.cells.begin();
        return;
    }
    const double number = is_whole(column) ? parse_number(column, Decimal::point).value_or(Number{}).value : 0;
    if (number >= 1 && number <= static_cast<double>(width())) {
        place = static_cast<std::size_t>(number) - 1;
    } else if (lower_case(column) != "none") {
        throw InputError(source + ": `table_column` names " + shown(column) + ", which is none of its columns");
    }
}

std::string Table::label(std::size_t column) const {
    return header[column].empty() ? "column " + std::to_string(column + 1) : shown(header[column]);
}

std::string Table::flag_for(Heading heading) const {
    return "`table_column` " + option + "." + std::string(name_of(heading)) + "=COLUMN";
}

bool Table::has_numbers(std::size_t column) const {
    // A column of dates is searched to its end, so the usual ones are told at a glance.
    const auto is_date = [&](const Row& row) {
        return row[column].size() == 10 && row[column][4] == '-' && row[column][7] == '-';
    };
    return std::ranges::any_of(
        rows, [&](const Row& row) { return !is_date(row) && (is_number(row[column]) || is_formula(row[column])); });
}

std::optional<Number> Table::number(const Row& row, std::size_t column) const {
    const std::string_view cell = row[column];
    const std::optional<Number> parsed = parse_number(cell, decimal);
    if (parsed || is_left_blank(cell)) { return parsed; }
    refuse_cell(row, column,
                is_number(cell) ? shown(cell) + " does not fit the decimal mark of the rest of the table"
                                : why_no_number(cell));
}

std::optional<double> Table::share(const Row& row, Column column) const {
    const std::optional<Number> own = column ? number(row, *column) : std::nullopt;
    if (!own || !column) { return {}; }
    return is_in_percent(*column) && !own->percent ? own->value / 100 : own->value;
}

double Table::figure(const Row& row, Column column) const {
    return column ? parse_number(row[*column], decimal).value_or(Number{NAN}).value : NAN;
}

bool Table::is_yes(const Row& row, std::size_t column, bool if_blank) {
    const std::string_view cell = row[column];
    if (cell == "1.0" || is_among(cell, "1 yes y true t x ja oui si wahr vrai")) { return true; }
    if (cell == "0.0" || is_among(cell, "0 no n false f nein non falsch faux")) { return false; }
    if (is_left_blank(cell)) { return if_blank; }
    refuse_cell(row, column, shown(cell) + " is not yes or no");
}

void Table::refuse_cell(const Row& row, std::size_t column, const std::string& problem) {
    throw InputError(row.place.text() + ", column " + std::to_string(column + 1) + ": " + problem);
}

void Table::for_rows(const std::function<void(const Row&)>& read) const {
    constexpr int screenful = 20;
    std::string message;
    int faults = 0;
    for (auto row = rows.begin(); row != rows.end() && faults <= screenful; ++row) {
        try {
            read(*row);
        } catch (const InputError& error) {
            message += faults++ == 0 ? "" : "\n";
            message += faults > screenful ? source + ": there are more rows like these" : printable(error.what());
        }
    }
    if (faults > 0) { throw RowErrors(message); }
}

} // namespace sparsefolio::request
