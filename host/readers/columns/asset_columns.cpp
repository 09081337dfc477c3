#include "host/readers/columns/asset_columns.hpp"

#include "host/readers/columns/date_columns.hpp"
#include "host/readers/columns/evidence.hpp"
#include "host/readers/columns/header_slots.hpp"

#include <numeric>
#include <unordered_set>

namespace sparsefolio::readers {

namespace {

/// Among more columns than this, some would look like a counter or a bar by chance, in the few rows of their sample.
constexpr std::size_t most_narrow_columns = 40;

class AssetFinder {
public:
    AssetFinder(Survey& survey, const DateCells& dates)
        : survey_(survey), dates_(dates), choice_(survey.query().choice) {
        for (Column* column : survey.open_columns()) {
            if (column->is_text()) {
                column->role = Role::text;
            } else {
                columns_.push_back(column);
            }
        }
        if (columns_.empty()) {
            refuse("{}: no column of numbers was found", survey.sheet().place(survey.row(0).line));
        }
        numbered_ = columns_;
        names_ = &name_row(survey, columns_);
        fractional_ = 2 * std::ranges::count_if(columns_, &Column::has_fractions) >= std::ssize(columns_);
    }

    std::vector<ValueColumn> find() {
        if (is_told_the_assets()) { return take_as_assets(); }
        set_bookkeeping_aside();
        std::vector<Slot> slots = slots_in_two_rows(survey_, columns_);
        if (slots.empty()) { slots = settled(slots_in_joint_headings(survey_, columns_)); }
        if (slots.empty()) { slots = without_strangers(slots_of_one_asset(survey_, columns_)); }
        if (slots.empty() && (!survey_.reading().column.empty() || is_one_bar())) { slots = as_fields_of_one_asset(); }
        if (!slots.empty()) { return choose_fields(survey_, slots, rows_oldest_first()); }
        set_volumes_aside();
        refuse_doubtful_columns();
        warn_of_columns_left_out();
        warn_of_twins();
        return take_as_assets();
    }

private:
    [[nodiscard]] bool wants_prices() const { return survey_.query().quantity == Quantity::prices; }

    [[nodiscard]] std::string name_of(const Column& column) const {
        if (survey_.has_header()) { return std::string((*names_)[column.index]); }
        if (survey_.query().one_of_many && columns_.size() == 1) { return survey_.query().lone_asset; }
        return std::to_string(std::ranges::lower_bound(numbered_, &column) - numbered_.begin() + 1);
    }

    /// The user's word settles what the columns are.
    bool is_told_the_assets() {
        if (choice_.takes_all()) {
            std::erase_if(columns_,
                          [&](Column* column) { return is_row_number(*column) && set_aside(*column, Role::counter); });
            return true;
        }
        if (!choice_.is_restricted() || !survey_.reading().column.empty()) { return false; }
        std::unordered_set<std::string> asked;
        for (const Column* column : columns_) {
            if (choice_.is_asked(name_of(*column)) && !asked.insert(name_of(*column)).second) { return false; }
        }
        const bool names_all = choice_.absent_from({asked.begin(), asked.end()}).empty();
        const auto is_merged = [&](const Column* column) {
            return name_of(*column).empty() && !is_row_number(*column);
        };
        return !asked.empty() && (names_all || (survey_.query().one_of_many && survey_.has_header())) &&
               std::ranges::none_of(columns_, is_merged);
    }

    std::vector<ValueColumn> take_as_assets() {
        std::vector<ValueColumn> assets;
        for (Column* column : columns_) {
            std::string name = name_of(*column);
            if (name.empty() && choice_.is_restricted()) { continue; }
            if (name.empty()) {
                survey_.sheet().refuse_cell(*names_, column->index, "this column has numbers but no name");
            }
            column->role = Role::values;
            assets.push_back({column->index, std::move(name)});
        }
        return assets;
    }

    static bool set_aside(Column& column, Role role) {
        column.role = role;
        return true;
    }

    [[nodiscard]] const std::vector<Instant>& times() {
        if (!times_) { times_ = times_of(survey_, dates_); }
        return *times_;
    }

    std::vector<std::size_t> rows_oldest_first() {
        std::vector<std::size_t> rows(survey_.rows());
        std::iota(rows.begin(), rows.end(), 0);
        if (!times().empty() && times().front() > times().back()) { std::ranges::reverse(rows); }
        return rows;
    }

    /// What is no asset stands near an edge of a wide table.
    [[nodiscard]] bool is_open_to_doubt(const Column& column) const {
        constexpr std::size_t edge = 3;
        const bool inside = numbered_.size() > most_narrow_columns && &column > numbered_[edge - 1] &&
                            &column < numbered_[numbered_.size() - edge];
        return !inside && !choice_.is_excluded(name_of(column)) && !choice_.is_needed(name_of(column)) &&
               !choice_.is_wanted(name_of(column));
    }

    [[nodiscard]] bool is_row_number(const Column& column) const {
        const std::string_view heading = survey_.heading(column);
        const bool in_front = column.index == survey_.sheet().first_column() || column.index < dates_.first_column();
        if (!survey_.has_header() || !in_front || !column.is_whole() || !means_row_number(heading)) { return false; }
        constexpr std::size_t enough_rows = 5;
        const bool is_a_ticker = keyword(heading).size() == 1 && direction_of(column.numbers) == 0;
        const bool is_a_market_index = keyword(heading) == "index" && !counts_by_ones(column.numbers) &&
                                       survey_.rows() >= enough_rows && moves_like_prices(column.numbers);
        return !is_a_ticker && !is_a_market_index;
    }

    [[nodiscard]] bool is_counter(const Column& column) const {
        if (!column.is_whole() || direction_of(column.numbers) == 0) { return false; }
        const std::string_view heading = survey_.heading(column);
        const bool headed = survey_.has_header() && (means_asset(heading) || means_date(heading)) && heading.size() > 1;
        const bool out_of_place = fractional_ || column.index < dates_.first_column() || column.numbers.front() <= 1;
        return out_of_place && (headed || counts_by_ones(column.numbers));
    }

    [[nodiscard]] bool is_headed_as_field(const Column& column) const {
        return std::ranges::any_of(survey_.body().header_rows,
                                   [&](const Row& row) { return field_of(row[column.index]) != Field::unknown; });
    }

    void set_bookkeeping_aside() {
        std::erase_if(columns_, [&](Column* column) {
            if (is_row_number(*column)) { return set_aside(*column, Role::counter); }
            const bool may_be_years =
                column->numbers.front() > request::first_year && column->numbers.front() < request::years_end;
            if (numbered_.size() == 1 || !(column->is_whole() || may_be_years) || !is_open_to_doubt(*column) ||
                is_headed_as_field(*column)) {
                return false;
            }
            if (dates_.form != DateCells::Form::ordinal && follows_dates(column->numbers, times())) {
                return set_aside(*column, Role::calendar);
            }
            return is_counter(*column) && set_aside(*column, Role::counter);
        });
        if (columns_.empty()) {
            refuse("{}: {} count rows or give dates; if they are assets, name them with `assets`", survey_.place(),
                   survey_.labels(numbered_));
        }
    }

    /// Beside headings such as "AAPL.Volume", a plain "AAPL" is that asset's value. Any other plain heading is in
    /// doubt.
    [[nodiscard]] std::vector<Slot> settled(std::vector<Slot> slots) const {
        const Quantity quantity = survey_.query().quantity;
        std::unordered_set<std::string> with_fields;
        bool has_values = false;
        for (const Slot& slot : slots) {
            if (!slot.field.empty()) { with_fields.insert(slot.asset); }
            has_values = has_values || field_rank(slot.field, quantity);
        }
        std::vector<Column*> strangers;
        for (Slot& slot : slots) {
            if (slot.field.empty() && has_values && !with_fields.contains(slot.asset)) {
                strangers.push_back(slot.column);
            }
            if (slot.field.empty()) { slot.field = quantity == Quantity::prices ? "price" : "return"; }
        }
        if (!strangers.empty() && survey_.reading().column.empty()) {
            refuse("{}: the headings join assets to fields, but not {}; name the field to read with `column`, or the "
                   "columns with `assets`",
                   survey_.place(), survey_.labels(strangers));
        }
        return slots;
    }

    /// Beside a close and little else, columns with unknown headings may be other assets.
    [[nodiscard]] std::vector<Slot> without_strangers(std::vector<Slot> slots) const {
        std::vector<Column*> strangers;
        for (const Slot& slot : slots) {
            if (field_of(slot.field) == Field::unknown) { strangers.push_back(slot.column); }
        }
        const bool little_else = slots.size() - strangers.size() <= 2;
        if (!strangers.empty() && little_else && survey_.reading().column.empty()) {
            survey_.warn(worded("left out {}, as fields of one asset; name any that are assets with `assets`",
                                survey_.labels(strangers)));
        }
        return slots;
    }

    /// The columns hold the open, high, low and close of one asset. Throws InputError if they seem to, of several.
    bool is_one_bar() {
        if (!wants_prices() || columns_.size() < 2) { return false; }
        const std::size_t looked_at = std::min(columns_.size(), 2 * most_narrow_columns);
        const std::vector<Column*> first(columns_.begin(), columns_.begin() + static_cast<std::ptrdiff_t>(looked_at));
        const std::vector<std::vector<double>> numbers = numbers_of(first, rows_oldest_first());
        const std::vector<Bar> bars = find_bars(numbers);
        constexpr std::size_t most_fields = 16;
        if (!are_beyond_chance(bars, numbers)) { return false; }
        if (bars.size() == 1 && looked_at <= most_fields) { return true; }
        const auto start = first.begin() + static_cast<std::ptrdiff_t>(bars.front().first);
        refuse(
            "{}: {} look like the open, high, low or close of one asset; name the field to read with `column`, or the "
            "assets with `assets`, where * takes every column",
            survey_.place(), survey_.labels({start, start + static_cast<std::ptrdiff_t>(bars.front().count)}));
    }

    [[nodiscard]] std::vector<Slot> as_fields_of_one_asset() const {
        std::vector<Slot> slots;
        slots.reserve(columns_.size());
        for (Column* column : columns_) {
            slots.push_back({column, survey_.query().lone_asset, std::string(survey_.heading(*column))});
        }
        return slots;
    }

    [[nodiscard]] bool is_headed_as_volume(const Column& column) const {
        const std::optional<AssetField> split = split_field(survey_.heading(column));
        const std::string_view field = split ? split->field : survey_.heading(column);
        const bool may_be_a_ticker = field.size() <= 3 && !column.is_whole(); // such as VOL
        return field_of(field) == Field::volume && !may_be_a_ticker && !looks_like_returns(column.numbers);
    }

    /// Volumes are sure where the heading agrees, or where there is one for each other column.
    void set_volumes_aside() {
        std::vector<Column*> volumes;
        std::ranges::copy_if(columns_, std::back_inserter(volumes),
                             [](const Column* column) { return looks_like_volumes(column->numbers); });
        const bool in_pairs = 2 * volumes.size() == columns_.size();
        constexpr std::size_t most_fields = 8; // of an asset, one of which is its volume
        const bool many = most_fields * volumes.size() >= columns_.size() && volumes.size() < columns_.size();
        std::erase_if(columns_, [&](Column* column) {
            const bool by_numbers = std::ranges::binary_search(volumes, column);
            const bool suspect = by_numbers || (column->is_whole() && columns_.size() > 1);
            if ((by_numbers && in_pairs) || (suspect && is_headed_as_volume(*column))) {
                return set_aside(*column, Role::volume);
            }
            if (by_numbers && volumes.size() < columns_.size() && (many || is_open_to_doubt(*column))) {
                doubt(*column, "volumes");
            }
            return false;
        });
    }

    void doubt(Column& column, const char* likeness) {
        if (choice_.is_excluded(name_of(column)) || std::ranges::count(doubtful_, &column) > 0) { return; }
        if (doubtful_.empty()) { likeness_ = likeness; }
        doubtful_.push_back(&column);
    }

    void refuse_doubtful_columns() {
        const bool has_returns = !wants_prices() && std::ranges::any_of(columns_, [](const Column* column) {
            return looks_like_returns(column->numbers);
        });
        for (Column* column : columns_) {
            if (!is_open_to_doubt(*column) || columns_.size() == 1) { continue; }
            const bool odd = column->is_whole() && fractional_;
            constexpr std::size_t beyond_chance = 9;
            if (odd && (looks_like_codes(column->numbers) ||
                        (column->numeric >= beyond_chance && direction_of(column->numbers) != 0))) {
                doubt(*column, "codes");
            }
            constexpr double beyond_any_return = 5; // even in percent, in every period
            const auto is_small = [](double value) { return value < beyond_any_return; };
            const auto is_positive = [](double value) { return value > 0; };
            const auto is_negative = [](double value) { return value < 0; };
            const bool is_level = column->numeric > 2 && std::ranges::none_of(column->numbers, is_small) &&
                                  moves_like_prices(column->numbers);
            const bool is_count = odd && std::ranges::any_of(column->numbers, is_positive) &&
                                  std::ranges::none_of(column->numbers, is_negative);
            if (has_returns && (is_level || (is_count && column->numeric > 4))) { doubt(*column, "levels or counts"); }
        }
        if (doubtful_.empty()) { return; }
        refuse("{}: the numbers under {} look like {}, not {}. Leave such columns out with `exclude`, name the assets "
               "with "
               "`assets` (* takes every column), or say what they are with `symbol_column` or `date_column`",
               survey_.place(), survey_.labels(doubtful_), likeness_, wants_prices() ? "prices" : "returns");
    }

    void warn_of_twins() const {
        const auto twins = std::ranges::adjacent_find(columns_, [](const Column* first, const Column* second) {
            return move_as_one(first->numbers, second->numbers);
        });
        if (wants_prices() && columns_.size() <= most_narrow_columns && twins != columns_.end()) {
            survey_.warn(
                survey_.labels({twins, twins + 2}) +
                " move as one, and were read as two assets; if they are fields of one, see `column` and `assets`");
        }
    }

    void warn_of_columns_left_out() {
        std::vector<std::string> texts;
        std::vector<std::string> others;
        for (const Column& column : survey_.columns()) {
            const Role role = column.role;
            if (role == Role::text) { texts.push_back(survey_.label(column)); }
            if (role == Role::second_date || role == Role::calendar || role == Role::volume ||
                (role == Role::counter && !means_row_number(survey_.heading(column)) &&
                 column.index > survey_.sheet().first_column())) {
                others.push_back(worded("{} ({})", survey_.label(column), describe(role)));
            }
        }
        if (!texts.empty()) { survey_.warn("left out " + model::listed(texts) + ", which holds no numbers"); }
        if (!others.empty()) {
            survey_.warn("left out " + model::listed(others) + "; `assets` names the columns to read");
        }
    }

    Survey& survey_;
    const DateCells& dates_;
    const AssetChoice& choice_;
    std::vector<Column*> columns_;  // that may yet be assets
    std::vector<Column*> numbered_; // as they were at first, which names them where there is no header
    const Row* names_ = nullptr;
    bool fractional_ = false; // most columns have fractions, so one of whole numbers stands out
    std::optional<std::vector<Instant>> times_;
    std::vector<Column*> doubtful_;
    const char* likeness_ = "";
};

} // namespace

std::vector<ValueColumn> find_assets(Survey& survey, const DateCells& dates) {
    return AssetFinder(survey, dates).find();
}

} // namespace sparsefolio::readers
