#include "host/data/columns/layout.hpp"

#include "host/data/columns/body.hpp"
#include "host/input/dates.hpp"
#include "host/input/words.hpp"
#include "host/model/market_data.hpp"
#include "host/model/wording.hpp"

#include <set>

namespace sparsefolio::data {

namespace {

using Headings = std::vector<std::string_view>; // one for each column that may hold values

class LayoutFinder {
public:
    LayoutFinder(const Sheet& sheet, Quantity quantity, bool one_of_many)
        : sheet_(sheet), rows_(sheet.sample()), reading_(sheet.reading()), quantity_(quantity),
          one_of_many_(one_of_many) {}

    Layout find() {
        const Body body = find_body(sheet_);
        layout_.first_row = body.first_row;
        layout_.date_column = body.date_column;
        collect_header_rows();
        collect_columns();
        recognise_french_library();
        if (!take_long_table() && !take_fields()) { take_wide_table(); }
        if (layout_.values.empty()) { refuse("{}: no column of numbers was found", sheet_.place(first().line)); }
        if (layout_.values.size() > model::max_universe) {
            refuse("{}: {} assets, and the limit is {}", sheet_.name(), layout_.values.size(), model::max_universe);
        }
        return std::move(layout_);
    }

private:
    [[nodiscard]] const Row& first() const { return rows_[layout_.first_row]; }

    /// The rows just above the data that head its columns, nearest first.
    void collect_header_rows() {
        layout_.width = sheet_.is_worksheet() ? first().size() : 0;
        const std::size_t label_column = layout_.date_column.value_or(max_columns);
        constexpr std::size_t most = 4;
        for (std::size_t i = layout_.first_row; i-- > 0 && header_.size() < most;) {
            Row row = rows_[i];
            // R leaves out the heading of the dates.
            if (label_column == 0 && row.size() + 1 == first().size() && !row[0].empty() && !means_date(row[0]) &&
                first().extent() == first().size() && header_.empty() && !sheet_.is_worksheet()) {
                row.cells.insert(row.cells.begin(), Row::Cell{});
            }
            const bool only_label = row.extent() == label_column + 1 && label_column == sheet_.first_column();
            if (only_label && header_.empty() && means_date(row[label_column])) { continue; }
            if (only_label) { break; }
            header_.push_back(std::move(row));
            if (header_.back().after_blank) { break; }
        }
        if (header_.empty()) {
            layout_.width = std::max(layout_.width, first().extent());
            return;
        }
        reject_unread_data(header_.front());
        const auto dated = std::ranges::find_if(header_, [&](const Row& row) { return means_date(row[label_column]); });
        layout_.header = dated != header_.end() ? *dated : header_.front();
        layout_.width = std::max({layout_.width, layout_.header.extent(), header_.front().extent()});
    }

    /// A row of data that was not recognised as one must not pass for names.
    void reject_unread_data(const Row& header) const {
        std::size_t fractions = 0;
        std::size_t dates = 0;
        for (std::size_t column = 0; column < header.size(); ++column) {
            fractions += is_number(header[column]) && !is_whole(header[column]) ? 1 : 0;
            dates += column < 10 && parse_date(header[column]) ? 1 : 0;
        }
        if (dates >= 3) {
            refuse("{}: the dates run across the columns; transpose the table, so that each row is a date",
                   sheet_.place(header.line));
        }
        const std::size_t label = layout_.date_column.value_or(sheet_.first_column());
        const bool dated_like =
            std::ranges::any_of(header[label], is_digit) && header_.size() > 1 && is_number(header[label + 1]);
        if (!means_date(header[label]) &&
            (dated_like || (fractions > 0 && 2 * fractions + 1 >= header.extent() - sheet_.first_column()))) {
            sheet_.refuse_cell(header, label,
                               shown(header[label]) + (layout_.date_column ? " is not a date" : " is not a number"));
        }
    }

    template <class Test> [[nodiscard]] bool any_cell(std::size_t column, Test test) const {
        return std::any_of(rows_.begin() + static_cast<std::ptrdiff_t>(layout_.first_row), rows_.end(),
                           [&](const Row& row) { return test(row[column]); });
    }

    [[nodiscard]] bool is_text(std::size_t column) const {
        return !any_cell(column, is_number) &&
               any_cell(column, [](std::string_view cell) { return !means_missing(cell); });
    }

    [[nodiscard]] bool counts_rows(std::size_t column) const {
        const std::size_t last = std::min(rows_.size(), layout_.first_row + 10);
        const auto value = [&](std::size_t i) {
            return is_whole(rows_[i][column]) ? parse_number(rows_[i][column], Decimal::point).value_or(Number{}).value
                                              : NAN;
        };
        for (std::size_t i = layout_.first_row + 1; i < last; ++i) {
            if (std::abs(value(i) - value(i - 1)) != 1) { return false; }
        }
        return true;
    }

    void collect_columns() {
        for (std::size_t column = sheet_.first_column(); column < layout_.width; ++column) {
            const std::string_view heading = layout_.header[column];
            const bool leftmost = column == sheet_.first_column() && !header_.empty();
            if (column == layout_.date_column ||
                (leftmost && (means_row_number(heading) || means_date(heading)) && counts_rows(column))) {
                continue;
            }
            if (leftmost && !layout_.date_column && (means_date(heading) || is_text(column))) {
                sheet_.refuse_cell(first(), column,
                                   shown(first()[column]) +
                                       " is not a date that can be read; write dates as YYYY-MM-DD");
            }
            const auto unnamed = [&](const Row& row) { return row[column].empty(); };
            if (std::ranges::all_of(header_, unnamed) && !any_cell(column, std::not_fn(means_missing))) { continue; }
            columns_.push_back(column);
        }
    }

    void recognise_french_library() {
        for (std::size_t i = 0; i < layout_.first_row && quantity_ == Quantity::returns; ++i) {
            const std::string text = lower_case(rows_[i].text);
            const auto says = [&](const char* words) { return text.find(words) != std::string::npos; };
            layout_.in_percent = layout_.in_percent || says("-99.99") ||
                                 (says("this file was created") && says("database")) || says("weighted returns --");
        }
        if (!layout_.in_percent) { return; }
        const std::size_t above = layout_.first_row >= 2 ? layout_.first_row - 2 : 0;
        const bool titled = layout_.first_row >= 2 && !rows_[above + 1].after_blank;
        reading_.chose(titled ? worded("table '{}' in percent", printable(trimmed(rows_[above].text).substr(0, 80)))
                              : "in percent");
    }

    /// A merged heading is written once, above the first of its columns.
    [[nodiscard]] Headings headings(const Row& row, bool merged = false) const {
        Headings cells;
        for (const std::size_t column : columns_) {
            cells.push_back(merged && row[column].empty() && !cells.empty() ? cells.back() : row[column]);
        }
        return cells;
    }

    /// The place of the field that best gives the quantity.
    [[nodiscard]] std::optional<std::size_t> best_field(const Headings& fields) const {
        std::optional<std::size_t> best;
        int best_rank = 0;
        for (std::size_t i = 0; i < fields.size(); ++i) {
            const std::optional<int> rank = field_rank(fields[i], quantity_, reading_.column);
            if (rank && (!best || *rank < best_rank)) {
                best = i;
                best_rank = *rank;
            }
        }
        return best;
    }

    [[nodiscard]] std::size_t required_field(const Headings& fields) const {
        const std::optional<std::size_t> best = best_field(fields);
        if (!best) {
            std::vector<std::string> names;
            for (const std::string_view field : std::set(fields.begin(), fields.end())) {
                names.push_back(shown(field));
            }
            refuse("{}: it is not clear which of {} to read; name one with `column`", sheet_.place(layout_.header.line),
                   model::listed(names, 10));
        }
        reading_.chose("column " + shown(fields[*best]));
        return *best;
    }

    /// Tickers such as LOW and OPEN do not make a row one of fields.
    [[nodiscard]] bool are_fields(const Headings& cells) const {
        const std::size_t looked_at = std::min<std::size_t>(cells.size(), 200);
        const auto known = static_cast<std::size_t>(
            std::count_if(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(looked_at), is_field));
        return known > 0 && 2 * known >= looked_at && (known >= 3 || best_field(cells));
    }

    bool take_long_table() {
        constexpr std::size_t widest = 100;
        if (!layout_.date_column || columns_.size() < 2 || columns_.size() > widest) { return false; }
        const auto has_fraction = [](std::string_view cell) { return is_number(cell) && !is_whole(cell); };
        auto symbol = std::ranges::find_if(columns_, [&](std::size_t column) {
            return means_asset(layout_.header[column]) && !any_cell(column, has_fraction);
        });
        const auto ticker = std::ranges::find_if(columns_, [&](std::size_t column) {
            return is_among(layout_.header[column], "symbol ticker") && is_text(column);
        });
        if (ticker != columns_.end()) { symbol = ticker; }
        const bool named = symbol != columns_.end();
        if (!named) {
            symbol = std::ranges::find_if(
                columns_, [&](std::size_t column) { return is_text(column) && !is_field(layout_.header[column]); });
        }
        if (symbol == columns_.end()) { return false; }
        std::vector<std::size_t> numeric;
        Headings fields;
        for (const std::size_t column : columns_) {
            if (column == *symbol || is_text(column)) { continue; }
            numeric.push_back(column);
            fields.push_back(layout_.header[column]);
        }
        const bool lone = numeric.size() == 1 && reading_.column.empty();
        if (numeric.empty() || !(lone || are_fields(fields) || (named && (best_field(fields) || is_text(*symbol))))) {
            return false;
        }
        layout_.symbol_column = *symbol;
        layout_.values = {{numeric[lone ? 0 : required_field(fields)], {}}};
        return true;
    }

    void take_best_field(const Headings& fields, const Headings& assets) {
        const std::string chosen = keyword(fields[required_field(fields)]);
        for (std::size_t i = 0; i < fields.size(); ++i) {
            if (keyword(fields[i]) == chosen) { layout_.values.push_back({columns_[i], std::string(assets[i])}); }
        }
    }

    /// Several fields for each asset: in two header rows, in joint headings, or in a file of one asset.
    bool take_fields() {
        const auto field_row =
            std::ranges::find_if(header_, [&](const Row& row) { return are_fields(headings(row, true)); });
        if (field_row == header_.end()) { return take_joint_headings(); }
        const Headings fields = headings(*field_row, true);
        const bool repeated = std::set(fields.begin(), fields.end()).size() < fields.size();
        for (const Row& row : header_) {
            const Headings assets = headings(row, true);
            const bool labelled = means_asset(row[layout_.date_column.value_or(0)]);
            if (&row != &*field_row && !assets.front().empty() && (repeated || labelled)) {
                take_best_field(fields, assets);
                return true;
            }
        }
        if (field_row != header_.begin() && fields.size() == 1) { return false; }
        const std::string asset = asset_of_file(sheet_.name());
        take_best_field(fields, Headings(fields.size(), asset));
        return true;
    }

    bool take_joint_headings() {
        std::vector<AssetField> splits;
        for (const std::string_view heading : headings(layout_.header)) {
            std::optional<AssetField> split = split_field(heading);
            if (!split) { return false; }
            splits.push_back(std::move(*split));
        }
        Headings fields;
        Headings assets;
        for (const AssetField& split : splits) {
            fields.emplace_back(split.field);
            assets.emplace_back(split.asset);
        }
        if (std::set(assets.begin(), assets.end()).size() == assets.size()) { return false; }
        take_best_field(fields, assets);
        return true;
    }

    /// Of several header rows the names are in one that has no blank or repeat, if possible beside "Date".
    [[nodiscard]] const Row& name_row() const {
        const Row* best = &layout_.header;
        int best_score = 0;
        for (const Row& row : header_) {
            const Headings cells = headings(row);
            const std::set<std::string_view> distinct(cells.begin(), cells.end());
            if (distinct.size() < cells.size() || distinct.contains("")) { continue; }
            const std::string_view label = row[layout_.date_column.value_or(0)];
            const int score = is_among(label, "symbol ticker") ? 3 : (means_date(label) ? 2 : 1);
            if (score > best_score) {
                best = &row;
                best_score = score;
            }
        }
        return *best;
    }

    void take_wide_table() {
        if (!reading_.column.empty()) {
            const std::string asset = asset_of_file(sheet_.name());
            take_best_field(headings(layout_.header), Headings(columns_.size(), asset));
            return;
        }
        const Row& names = name_row();
        std::vector<std::string> texts;
        for (const std::size_t column : columns_) {
            if (is_text(column)) {
                texts.push_back(shown(names[column]));
            } else if (header_.empty()) {
                const bool lone = one_of_many_ && columns_.size() == 1;
                layout_.values.push_back(
                    {column, lone ? asset_of_file(sheet_.name()) : std::to_string(layout_.values.size() + 1)});
            } else if (names[column].empty()) {
                sheet_.refuse_cell(names, column, "this column has numbers but no name");
            } else {
                layout_.values.push_back({column, std::string(names[column])});
            }
        }
        if (!texts.empty()) {
            reading_.warnings.push_back(
                worded("{}: left out {}, which holds no numbers", sheet_.name(), model::listed(texts)));
        }
    }

    const Sheet& sheet_;
    const std::deque<Row>& rows_;
    Reading& reading_;
    Quantity quantity_;
    bool one_of_many_;
    Layout layout_;
    std::vector<Row> header_;
    std::vector<std::size_t> columns_;
};

} // namespace

Layout find_layout(const Sheet& sheet, Quantity quantity, bool one_of_many) {
    return LayoutFinder(sheet, quantity, one_of_many).find();
}

} // namespace sparsefolio::data
