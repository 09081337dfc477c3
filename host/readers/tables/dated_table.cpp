#include "host/readers/tables/dated_table.hpp"

#include "host/readers/tables/scattered_values.hpp"
#include "host/readers/tables/table_size.hpp"
#include "host/readers/tables/wide_values.hpp"

namespace sparsefolio::readers {

namespace {

class TableReader {
public:
    TableReader(Sheet& sheet, const Layout& layout, const Query& query, const HistoryRules& rules)
        : sheet_(sheet), reading_(sheet.reading()), layout_(layout), first_(layout.blocks.front()), query_(query),
          is_wide_(layout.blocks.size() == 1 && !layout.symbols),
          cells_(sheet, query.quantity, rules.percent || layout.in_percent),
          dates_(sheet, first_.dates.form, date_range(rules), !is_wide_) {}

    DatedTable read() {
        prepare();
        wanted_ = wanted_rows();
        if (layout_.symbols) { first_rows_ = sheet_.sample(); }
        DatedTable table;
        if (is_wide_) {
            WideValues values(cells_, first_.values, used_, reading_.threads.value_or(cpu::available_cores()));
            for (Row row; sheet_.next(row) && take_wide_row(row, values);) {}
            table.series = values.finish();
        } else {
            ScatteredValues values(sheet_, cells_, dates_, query_.choice);
            for (Row row;
                 sheet_.next(row) && (layout_.symbols ? take_long_row(row, values) : take_blocks(row, values));) {}
            table.series = values.finish();
        }
        if (!strays_.empty() && stray_has_numbers_) {
            reading_.warnings.push_back(worded("{}: left out the last rows, from {}, which have no date",
                                               sheet_.place(strays_.front().line), shown(label(strays_.front()))));
        }
        cells_.add_choices(reading_);
        dates_.sort(table);
        return table;
    }

private:
    void prepare() {
        std::vector<std::size_t> columns;
        TextIndex seen;
        for (const Layout::Block& block : layout_.blocks) {
            for (const ValueColumn& column : block.values) {
                if (!seen.emplace(column.asset, 0).second) {
                    sheet_.refuse_cell(layout_.header, column.index,
                                       "the asset name " + shown(column.asset) + " appears more than once");
                }
                used_.push_back(is_used(column.asset));
                if (used_.back() || layout_.symbols) { columns.push_back(column.index); }
                reading_.adjustment.offered = reading_.adjustment.offered || column.field == Field::adjusted_close;
                if ((column.field == Field::close || column.field == Field::price) && !layout_.symbols) {
                    reading_.adjustment.lacking.push_back(column.asset);
                }
            }
        }
        reading_.note_use(sheet_.name(), layout_.uses);
        reading_.unread.insert(reading_.unread.end(), layout_.unread.begin(), layout_.unread.end());
        const std::size_t most_rows =
            layout_.symbols ? max_numbers : std::min(max_rows, max_numbers / std::max<std::size_t>(used_.size(), 1));
        const std::size_t above = std::ranges::count_if(
            sheet_.sample().begin(), sheet_.sample().begin() + static_cast<std::ptrdiff_t>(layout_.first_row),
            [&](const Row& row) { return row.text.size() >= layout_.width; });
        if (sheet_.has_more_rows_than(most_rows + above, layout_.width)) { refuse_table_size(sheet_.name()); }
        sheet_.skip(layout_.first_row);
        sheet_.settle_decimal(columns);
        full_rows_ =
            !sheet_.is_worksheet() && layout_.blocks.size() == 1 && sheet_.sample().front().size() >= layout_.width;
    }

    /// The lone asset of one of many files may go by its heading or by the file's name.
    [[nodiscard]] bool is_used(const std::string& asset) const {
        const AssetChoice& choice = query_.choice;
        if (!query_.one_of_many || layout_.count_values() != 1) { return choice.is_used(asset); }
        const std::string& file = query_.lone_asset;
        return (choice.is_asked(asset) || choice.is_asked(file)) && !choice.is_excluded(asset) &&
               !choice.is_excluded(file);
    }

    [[nodiscard]] std::string_view label(const Row& row) const { return row[first_.dates.first_column()]; }

    /// Each take_ function returns false where the table ends.
    bool take_wide_row(Row& row, WideValues& values) {
        const std::string_view date = first_.dates.text(row, room_);
        if (!strays_.empty() && first_.dates.parse(date)) { return ends_at_strays(); }
        const std::optional<std::size_t> slot = dates_.slot_of(first_.dates, date, row.line);
        if (!slot) { return note_stray(row); }
        check_table_size(sheet_.name(), first_.values.size(), dates_.slots());
        const auto check = [&] {
            for (std::size_t j = 0; j < used_.size(); ++j) {
                static_cast<void>(cells_.read(row, first_.values[j], used_[j]));
            }
        };
        if (dates_.admits(*slot, check)) {
            check_width(row);
        } else {
            row.cells.clear();
        }
        values.add(row);
        return true;
    }

    bool take_long_row(const Row& row, ScatteredValues& values) {
        const Symbols symbols = layout_.symbols.value_or(Symbols{});
        std::string_view date = first_.dates.text(row, room_);
        std::string_view symbol = row[symbols.column];
        if (layout_.fills_dates_down && !symbol.empty()) { date = filled_down(date, last_date_); }
        if (wanted_ && row[wanted_->first] != wanted_->second) { return true; }
        if (!strays_.empty() && first_.dates.parse(date)) { return ends_at_strays(); }
        const std::optional<std::size_t> slot = dates_.slot_of(first_.dates, date, row.line);
        if (!slot) { return note_stray(row); }
        check_width(row);
        if (layout_.fills_symbols_down) { symbol = filled_down(symbol, last_symbol_); }
        if (symbol.empty()) { sheet_.refuse_cell(row, symbols.column, "the asset's name is missing"); }
        const std::optional<std::size_t> asset =
            symbols.names ? values.asset_of(symbol, row[*symbols.names]) : values.asset_of(symbol);
        try {
            if (asset) { values.store(*asset, *slot, row, first_.values.front()); }
        } catch (const InputError& error) { throw InputError(error.what() + hint_at_kinds(row, symbols.column)); }
        return true;
    }

    /// An exchange may list a share and a bond under one symbol, with a word in another column to tell them apart.
    [[nodiscard]] std::string hint_at_kinds(const Row& row, std::size_t symbols) const {
        for (std::size_t column = 0; column < layout_.header.size(); ++column) {
            const auto is_other_kind = [&](const Row& other) {
                return other[symbols] == row[symbols] && other[column] != row[column];
            };
            if (is_letter(row[column].empty() ? ' ' : row[column].front()) && !parse_date(row[column]) &&
                std::ranges::any_of(first_rows_, is_other_kind)) {
                return worded("; or keep one kind of row with `where` {}=TEXT", printable(layout_.header[column]));
            }
        }
        return {};
    }

    /// The column and the text of the `where` rule.
    [[nodiscard]] std::optional<std::pair<std::size_t, std::string>> wanted_rows() const {
        const std::string& rule = reading_.where;
        const std::size_t equals = rule.find('=');
        for (std::size_t column = 0; column < layout_.header.size() && layout_.symbols && equals != std::string::npos;
             ++column) {
            if (keyword(layout_.header[column]) == keyword(rule.substr(0, equals))) {
                return std::pair(column, rule.substr(equals + 1));
            }
        }
        if (rule.empty()) { return {}; }
        refuse("{}: `where` needs COLUMN=TEXT, and a table with that heading and a row for each asset and date",
               sheet_.name());
    }

    static std::string_view filled_down(std::string_view cell, std::string& last) {
        if (!cell.empty()) { last = cell; }
        return last;
    }

    /// A block that has ended, or never began, has no date and no numbers.
    bool take_blocks(const Row& row, ScatteredValues& values) {
        const auto is_dated = [&](const Layout::Block& block) {
            return block.dates.parse(block.dates.text(row, room_)).has_value();
        };
        if (std::ranges::none_of(layout_.blocks, is_dated)) { return note_stray(row); }
        if (!strays_.empty()) { return ends_at_strays(); }
        check_width(row);
        for (const Layout::Block& block : layout_.blocks) {
            const std::optional<std::size_t> slot = dates_.slot_of(block.dates, block.dates.text(row, room_), row.line);
            for (const ValueColumn& column : block.values) {
                const std::optional<std::size_t> asset = values.asset_of(column.asset);
                if (slot && asset) {
                    values.store(*asset, *slot, row, column);
                } else if (is_number(row[column.index]) && query_.choice.is_used(column.asset)) {
                    refuse_date(row, block.dates);
                }
            }
        }
        return true;
    }

    /// A row with nothing but its date, such as one that is still to come, is whole.
    void check_width(const Row& row) const {
        if (row.extent() > layout_.width ||
            (full_rows_ && row.size() < layout_.width && row.extent() > first_.dates.columns.size())) {
            refuse("{}: {} where the table has {}", sheet_.place(row.line),
                   model::counted(static_cast<long>(row.size()), "cell"), layout_.width);
        }
    }

    /// A row without a date may be a footer, a total or the head of the next table. What follows tells.
    bool note_stray(const Row& row) {
        const bool repeats_header = row.text == layout_.header.text && !row.after_blank && strays_.empty();
        if (repeats_header || (row[0].starts_with('#') && !means_missing(row[0]))) { return true; }
        const bool numbers =
            std::ranges::any_of(first_.values, [&](const ValueColumn& column) { return is_number(row[column.index]); });
        const bool like_a_date = std::ranges::count_if(label(row), is_digit) >= 3;
        constexpr std::size_t longest_footer = 50;
        if (strays_.size() == longest_footer || (numbers && like_a_date)) {
            refuse_date(strays_.empty() ? row : strays_.front(), first_.dates);
        }
        stray_has_numbers_ = stray_has_numbers_ || numbers;
        strays_.push_back(row);
        return true;
    }

    /// Dates go on after rows that have none, which is a fault unless those head another table. Returns false.
    bool ends_at_strays() {
        if (stray_has_numbers_ || strays_.back().extent() < 2 ||
            (strays_.size() == 1 && !strays_.front().after_blank)) {
            refuse_date(strays_.front(), first_.dates);
        }
        if (!layout_.in_percent) {
            reading_.warnings.push_back(sheet_.place(strays_.front().line) +
                                        ": another table starts here, and only the first was read");
        }
        return false;
    }

    [[noreturn]] void refuse_date(const Row& row, const DateCells& dates) {
        const std::string_view text = dates.text(row, room_);
        sheet_.refuse_cell(row, dates.first_column(),
                           text.empty() ? "the date is missing"
                                        : (is_formula(text) ? why_no_number(text) : shown(text) + " is not a date"));
    }

    Sheet& sheet_;
    Reading& reading_;
    const Layout& layout_;
    const Layout::Block& first_;
    const Query& query_;
    bool is_wide_;
    CellValues cells_;
    RowDates dates_;
    std::vector<bool> used_; // by column of values
    std::string room_;
    std::string last_date_;
    std::string last_symbol_;
    std::optional<std::pair<std::size_t, std::string>> wanted_;
    std::deque<Row> first_rows_;
    std::vector<Row> strays_;
    bool stray_has_numbers_ = false;
    bool full_rows_ = false; // the file writes its empty cells, so a short row has been cut off
};

} // namespace

DatedTable read_table(Sheet& sheet, const Layout& layout, const Query& query, const HistoryRules& rules) {
    return TableReader(sheet, layout, query, rules).read();
}

} // namespace sparsefolio::readers
