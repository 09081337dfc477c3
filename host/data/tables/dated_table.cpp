#include "host/data/tables/dated_table.hpp"

#include "host/cpu/workers.hpp"
#include "host/data/columns/layout.hpp"
#include "host/input/words.hpp"
#include "host/model/market_data.hpp"
#include "host/model/wording.hpp"

#include <unordered_map>

namespace sparsefolio::data {

namespace {

struct TextHash {
    using is_transparent = void;
    std::size_t operator()(std::string_view text) const { return std::hash<std::string_view>()(text); }
};
using TextIndex = std::unordered_map<std::string, std::size_t, TextHash, std::equal_to<>>;

constexpr std::size_t rows_at_a_time = 24;
constexpr std::size_t strip_width = 256;

/// Values are first kept by slot, one for each date as it is written, since the order of day and month,
/// and so of the rows, is known only at the end.
class TableReader {
public:
    TableReader(Bytes bytes, Reading& reading, TableRequest request)
        : sheet_(std::move(bytes), reading), reading_(reading), request_(request),
          layout_(find_layout(sheet_, request.quantity, request.one_of_many)) {}

    DatedTable read() {
        std::vector<std::size_t> columns;
        TextIndex seen;
        for (const Layout::Column& column : layout_.values) {
            columns.push_back(column.index);
            if (layout_.symbol_column) { continue; }
            if (!seen.emplace(column.asset, 0).second) {
                sheet_.refuse_cell(layout_.header, column.index,
                                   "the asset name " + shown(column.asset) + " appears more than once");
            }
            table_.series.push_back({column.asset, {}});
        }
        sheet_.skip(layout_.first_row);
        sheet_.settle_decimal(columns);
        full_rows_ = !sheet_.is_worksheet() && sheet_.sample().front().size() >= layout_.width;
        for (Row row; sheet_.next(row) && take(row);) {}
        store_recent_rows();
        if (!strays_.empty() && stray_has_numbers_) {
            reading_.warnings.push_back(worded("{}: left out the last rows, from {}, which have no date",
                                               sheet_.place(strays_.front().line), shown(label(strays_.front()))));
        }
        if (layout_.date_column) { timeline_.sort(table_, dates_, reading_.date_order); }
        if (layout_.symbol_column) { join_spellings(table_, reading_); }
        return std::move(table_);
    }

private:
    [[nodiscard]] std::string_view label(const Row& row) const { return row[layout_.date_column.value_or(0)]; }

    /// Returns false where the table ends.
    bool take(Row& row) {
        const std::optional<std::size_t> slot = slot_of(row);
        if (!slot) {
            note_stray(row);
            return true;
        }
        if (!strays_.empty()) {
            if (starts_another_table()) { return false; }
            refuse_date(strays_.front());
        }
        if (*slot == table_.rows) { add_slot(row); }
        if (row.extent() > layout_.width || (full_rows_ && row.size() < layout_.width)) {
            refuse("{}: {} where the table has {}", sheet_.place(row.line),
                   model::counted(static_cast<long>(row.size()), "cell"), layout_.width);
        }
        if (layout_.symbol_column) {
            store(series_of(row, *layout_.symbol_column), *slot, row);
            return true;
        }
        std::swap(row, recent_rows_.at(recent_count_++));
        if (recent_count_ == recent_rows_.size()) { store_recent_rows(); }
        return true;
    }

    /// A wide table is parsed a few rows at a time, in strips of columns: touching every series for every row
    /// would miss the cache each time, and strips can go to all cores.
    void store_recent_rows() {
        const std::size_t width = recent_count_ > 0 ? layout_.values.size() : 0;
        // Failures are kept by strip, so that the same one is always reported.
        std::vector<std::exception_ptr> failures((width + strip_width - 1) / strip_width);
        workers_.for_each(static_cast<int>(failures.size()), [&](int task, int) {
            try {
                store_strip(task * strip_width, std::min(width, (task + 1) * strip_width));
            } catch (...) { failures[task] = std::current_exception(); }
        });
        for (const std::exception_ptr& failure : failures) {
            if (failure) { std::rethrow_exception(failure); }
        }
        recent_count_ = 0;
    }

    /// Text is read along its rows and series are written along theirs, through a tile that stays in the cache.
    void store_strip(std::size_t first, std::size_t last) {
        std::array<std::array<double, rows_at_a_time>, strip_width> tile;
        for (std::size_t i = 0; i < recent_count_; ++i) {
            for (std::size_t j = first; j < last; ++j) {
                tile[j - first][i] = value_of(recent_rows_[i], layout_.values[j].index);
            }
        }
        for (std::size_t j = first; j < last; ++j) {
            std::vector<double>& values = table_.series[j].values;
            make_room(values);
            values.insert(values.end(), tile[j - first].data(), tile[j - first].data() + recent_count_);
        }
    }

    /// Growing by half, and not by doubling, keeps the peak memory near that of the numbers.
    void make_room(std::vector<double>& values) const {
        if (values.capacity() < table_.rows) {
            values.reserve(std::max(table_.rows, values.size() + values.size() / 2));
        }
    }

    /// The slot of a row's date, which is one past the last for a new date. Nothing if it has no date.
    std::optional<std::size_t> slot_of(const Row& row) {
        if (!layout_.date_column) { return table_.rows; }
        const std::string_view text = label(row);
        if (const auto known = slots_.find(text); known != slots_.end()) { return known->second; }
        std::optional<WrittenDate> date = parse_date(text);
        if (table_.rows == 0) { numeric_dates_ = !date; }
        if (!date && numeric_dates_) { date = parse_numeric_date(text); }
        if (!date) { return {}; }
        next_date_ = *date;
        return table_.rows;
    }

    void add_slot(const Row& row) {
        check_table_size(sheet_.name(), table_.series.size(), ++table_.rows);
        if (!layout_.date_column) { return; }
        if (layout_.symbol_column) { slots_.emplace(label(row), dates_.size()); }
        dates_.push_back(next_date_);
        lines_.push_back(row.line);
    }

    /// A row without a date may be a footer, a total or the head of the next table. What follows tells.
    void note_stray(const Row& row) {
        const bool repeats_header = row.text == layout_.header.text && !row.after_blank && strays_.empty();
        if (repeats_header || (row[0].starts_with('#') && !means_missing(row[0]))) { return; }
        bool numbers = false;
        for (const Layout::Column& column : layout_.values) { numbers = numbers || is_number(row[column.index]); }
        const bool like_a_date = std::ranges::count_if(label(row), is_digit) >= 3;
        constexpr std::size_t longest_footer = 50;
        if (strays_.size() == longest_footer || (numbers && like_a_date)) {
            refuse_date(strays_.empty() ? row : strays_.front());
        }
        stray_has_numbers_ = stray_has_numbers_ || numbers;
        strays_.push_back(row);
    }

    bool starts_another_table() {
        if (stray_has_numbers_ || strays_.back().extent() < 2 ||
            (strays_.size() == 1 && !strays_.front().after_blank)) {
            return false;
        }
        if (!layout_.in_percent) {
            reading_.warnings.push_back(sheet_.place(strays_.front().line) +
                                        ": another table starts here, and only the first was read");
        }
        return true;
    }

    [[noreturn]] void refuse_date(const Row& row) const {
        sheet_.refuse_cell(row, layout_.date_column.value_or(0),
                           label(row).empty() ? "the date is missing" : shown(label(row)) + " is not a date");
    }

    Series& series_of(const Row& row, std::size_t column) {
        const std::string_view symbol = row[column];
        if (symbol.empty()) { sheet_.refuse_cell(row, column, "the asset's name is missing"); }
        auto known = symbols_.find(symbol);
        if (known == symbols_.end()) {
            known = symbols_.emplace(symbol, table_.series.size()).first;
            table_.series.push_back({std::string(symbol), {}});
            check_table_size(sheet_.name(), table_.series.size(), table_.rows);
        }
        return table_.series[known->second];
    }

    [[nodiscard]] double value_of(const Row& row, std::size_t column) const {
        const double plain = sheet_.plain_number(row, column);
        if (plain > 0 && request_.quantity == Quantity::prices) { return plain; }
        const std::optional<Number> number = std::isnan(plain) ? sheet_.optional_number(row, column) : Number{plain};
        if (!number) { return NAN; }
        if (request_.quantity == Quantity::prices) {
            if (number->value <= 0 || number->percent) {
                sheet_.refuse_cell(row, column,
                                   shown(row[column]) + " is not a price above zero. If these are returns, give them "
                                                        "to `returns`; if it is missing, leave it blank");
            }
            return number->value;
        }
        if (is_missing_return(number->value)) { return NAN; }
        return (request_.percent || layout_.in_percent) && !number->percent ? number->value / 100 : number->value;
    }

    void store(Series& series, std::size_t slot, const Row& row) {
        std::vector<double>& values = series.values;
        if (slot >= values.size()) {
            make_room(values);
            values.resize(slot + 1, NAN);
        }
        timeline_.merge(values[slot], value_of(row, layout_.values.front().index), series.name,
                        [&] { return sheet_.place(row.line); });
    }

    Sheet sheet_;
    Reading& reading_;
    TableRequest request_;
    Layout layout_;
    DatedTable table_;
    cpu::Workers workers_{reading_.threads.value_or(cpu::available_cores())};
    std::array<Row, rows_at_a_time> recent_rows_;
    std::size_t recent_count_ = 0;
    TextIndex slots_;
    TextIndex symbols_;
    std::vector<WrittenDate> dates_; // these two by slot
    std::vector<long> lines_;
    WrittenDate next_date_;
    std::vector<Row> strays_;
    bool stray_has_numbers_ = false;
    bool numeric_dates_ = false;
    bool full_rows_ = false; // the file writes its empty cells, so a short row has been cut off
    Timeline timeline_{sheet_.name(), [this](std::size_t slot) { return sheet_.place(lines_[slot]); }, reading_};
};

} // namespace

void check_table_size(const std::string& name, std::size_t assets, std::size_t rows) {
    if (assets > model::max_universe || rows > max_rows || assets * rows > max_numbers) {
        refuse("{}: the table passes the limit of {} assets, {} dates or {} numbers", name, model::max_universe,
               max_rows, max_numbers);
    }
}

DatedTable read_table(Bytes bytes, Reading& reading, TableRequest request) {
    return TableReader(std::move(bytes), reading, request).read();
}

} // namespace sparsefolio::data
