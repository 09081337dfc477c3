#include "host/readers/columns/symbol_columns.hpp"

#include <set>

namespace sparsefolio::readers {

namespace {

/// No table with a row for each asset and date has more columns than this.
constexpr std::size_t widest_long_table = 200;

/// What a heading says of a column's symbols, from the surest on.
enum class SymbolKind : std::uint8_t { permanent_code, ticker, name, unknown };

/// A fault in up to one row in this many, such as a repeated row, does not rule a column out.
constexpr std::size_t rows_to_a_fault = 10;

/// A column that may name each row's asset.
struct SymbolCandidate {
    Column* column;
    std::size_t names;   // that differ
    std::size_t changes; // from row to row
    std::size_t clashes; // rows with the name and the date of an earlier one
    SymbolKind kind;
};

SymbolKind kind_of(std::string_view heading) {
    if (means_permanent_code(heading)) { return SymbolKind::permanent_code; }
    if (means_ticker(heading)) { return SymbolKind::ticker; }
    return means_asset(heading) ? SymbolKind::name : SymbolKind::unknown;
}

SymbolCandidate candidate_of(const Survey& survey, Column& column, const std::vector<std::size_t>& dates) {
    const std::vector<std::size_t> names = codes_of(survey, column);
    std::vector<std::pair<std::size_t, std::size_t>> pairs;
    std::size_t changes = 0;
    for (std::size_t i = 0; i < names.size(); ++i) {
        pairs.emplace_back(names[i], dates[i]);
        changes += i > 0 && names[i] != names[i - 1] ? 1 : 0;
    }
    std::ranges::sort(pairs);
    return {&column, count_codes(names), changes, std::ranges::unique(pairs).size(), kind_of(survey.heading(column))};
}

std::vector<Column*> possible_symbols(Survey& survey) {
    std::vector<Column*> columns = survey.open_columns();
    std::erase_if(columns, [&](const Column* column) {
        return column->has_fractions() || survey.row(0)[column->index].empty() ||
               (column->filled == 0 && !means_asset(survey.heading(*column))) ||
               field_of(survey.heading(*column)) != Field::unknown;
    });
    return columns;
}

/// Where dates repeat, the asset is what tells their rows apart. Of the columns that do, the one with the fewest names
/// is the one that never changes for an asset.
const SymbolCandidate* best_among_repeats(const std::vector<SymbolCandidate>& candidates, std::size_t rows,
                                          std::size_t dates) {
    const SymbolCandidate* best = nullptr;
    const auto merit = [](const SymbolCandidate& candidate) {
        return std::tuple(candidate.names, candidate.kind, !candidate.column->is_text());
    };
    for (const SymbolCandidate& candidate : candidates) {
        const bool is_a_measure = !candidate.column->is_text() && candidate.kind == SymbolKind::unknown &&
                                  (2 * candidate.names > rows || dates == 1);
        if (rows_to_a_fault * candidate.clashes <= rows && !is_a_measure &&
            (best == nullptr || merit(candidate) < merit(*best))) {
            best = &candidate;
        }
    }
    return best;
}

/// Where no date repeats, the rows may all be of the first asset.
const SymbolCandidate* best_for_one_asset(Survey& survey, const std::vector<SymbolCandidate>& candidates) {
    const auto numeric =
        std::ranges::count_if(survey.open_columns(), [](const Column* column) { return !column->is_text(); });
    const auto fields = std::ranges::count_if(survey.open_columns(), [&](const Column* column) {
        return field_rank(survey.heading(*column), survey.query().quantity).has_value();
    });
    const SymbolCandidate* best = nullptr;
    for (const SymbolCandidate& candidate : candidates) {
        const bool headed = candidate.kind != SymbolKind::unknown;
        const bool steady =
            rows_to_a_fault * candidate.changes <= survey.rows() || (headed && candidate.column->is_text());
        const bool beside_fields =
            numeric == (candidate.column->is_text() ? 1 : 2) || fields > 0 || (headed && candidate.column->is_text());
        const bool plausible = headed || (candidate.column->is_text() && !survey.query().one_of_many);
        if (steady && beside_fields && plausible && (best == nullptr || candidate.kind < best->kind)) {
            best = &candidate;
        }
    }
    return best;
}

Symbols take(Survey& survey, Column& column, bool with_names) {
    column.role = Role::symbol;
    Symbols symbols{column.index};
    for (Column* other : survey.open_columns()) {
        if (with_names && !symbols.names && other->is_text() && means_ticker(survey.heading(*other))) {
            other->role = Role::name;
            symbols.names = other->index;
        }
    }
    return symbols;
}

} // namespace

std::optional<Symbols> find_symbols(Survey& survey, const DateCells& dates) {
    const std::string& named = survey.reading().symbol_column;
    if (lower_case(named) == "none" && survey.find_column(named) == nullptr) { return {}; }
    if (!named.empty()) {
        Column& column = survey.column_named("symbol_column", named);
        if (dates.form == DateCells::Form::none || column.role == Role::date) {
            refuse("{}: `symbol_column` needs another column with the dates; name it with `date_column`",
                   survey.place());
        }
        return take(survey, column, false);
    }
    const std::vector<Column*> columns = possible_symbols(survey);
    const std::size_t width = survey.open_columns().size();
    if (dates.form == DateCells::Form::none || columns.empty() || width < 2 || width > widest_long_table) { return {}; }

    const std::vector<std::size_t> date_codes = codes_of(survey, dates);
    std::vector<SymbolCandidate> candidates;
    candidates.reserve(columns.size());
    for (Column* column : columns) { candidates.push_back(candidate_of(survey, *column, date_codes)); }
    const bool dates_repeat = 4 * count_codes(date_codes) <= 3 * survey.rows(); // in a quarter of the rows
    const SymbolCandidate* candidate =
        dates_repeat ? best_among_repeats(candidates, survey.rows(), count_codes(date_codes)) : nullptr;
    if (candidate == nullptr) { candidate = best_for_one_asset(survey, candidates); }
    if (candidate == nullptr) { return {}; }
    if (std::ranges::count_if(candidates, [](const SymbolCandidate& each) {
            return each.column->is_text() || each.kind != SymbolKind::unknown;
        }) > 1) {
        survey.reading().chose("assets by " + survey.label(*candidate->column));
    }
    return take(survey, *candidate->column, !means_ticker(survey.heading(*candidate->column)));
}

bool needs_more_rows(Survey& survey) {
    if (survey.query().one_of_many || survey.columns().size() > widest_long_table) { return false; }
    int labels = 0;
    int unheaded = 0;
    for (const Column* column : possible_symbols(survey)) {
        const bool constant =
            std::ranges::count(column->numbers, column->numbers.front()) == std::ssize(column->numbers);
        const bool headed = means_asset(survey.heading(*column));
        if (column->index == survey.body().date_column || !(column->is_text() || constant || headed)) { continue; }
        ++labels;
        unheaded += headed ? 0 : 1;
    }
    const std::optional<std::size_t> date = survey.body().date_column;
    const bool one_date = date && survey.row(0)[*date] == survey.row(survey.rows() - 1)[*date];
    return labels > 1 || unheaded > 0 || (one_date && labels == 0);
}

} // namespace sparsefolio::readers
