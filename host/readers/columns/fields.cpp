#include "host/readers/columns/fields.hpp"

#include "host/model/ordering.hpp"
#include "host/readers/columns/evidence.hpp"

#include <set>
#include <unordered_map>

namespace sparsefolio::readers {

namespace {

using Slots = std::vector<const Slot*>;

/// In the order in which the assets first appear.
std::vector<Slots> by_asset(const std::vector<Slot>& slots) {
    std::vector<Slots> groups;
    std::unordered_map<std::string_view, std::size_t> places;
    for (const Slot& slot : slots) {
        const std::size_t place = places.try_emplace(slot.asset, groups.size()).first->second;
        groups.resize(std::max(groups.size(), place + 1));
        groups[place].push_back(&slot);
    }
    return groups;
}

std::string label_of(const Survey& survey, const Slot& slot) {
    return slot.field.empty() ? survey.label(*slot.column) : shown(slot.field);
}

[[noreturn]] void refuse_unclear(const Survey& survey, const Slots& slots) {
    std::vector<std::string> labels;
    for (const Slot* slot : slots) { labels.push_back(label_of(survey, *slot)); }
    constexpr std::size_t most = 12;
    refuse("{}: it is not clear which of {} to read; name one with `column`, by its heading or its number, or name the "
           "assets with `assets`",
           survey.place(), model::listed(labels, most));
}

/// The slot with the best heading among those that pass a test, if any gives the quantity.
template <class Test> const Slot* best_by_heading(const Slots& slots, Quantity quantity, Test test) {
    const Slot* best = nullptr;
    int best_rank = 0;
    for (const Slot* slot : slots) {
        const std::optional<int> rank = test(*slot) ? field_rank(slot->field, quantity) : std::nullopt;
        if (rank && (best == nullptr || *rank < best_rank)) {
            best = slot;
            best_rank = *rank;
        }
    }
    return best;
}

const Slot* named_slot(Survey& survey, const Slots& slots, const std::string& wanted) {
    for (const auto spell : {&lower_case, &keyword, &bare_heading}) {
        const std::string word = spell(wanted);
        const auto named = std::ranges::find_if(slots, [&](const Slot* slot) { return spell(slot->field) == word; });
        if (named != slots.end() && !word.empty()) { return *named; }
    }
    const auto numbered = std::ranges::find(slots, &survey.column_named("column", wanted), &Slot::column);
    if (numbered == slots.end()) {
        refuse("{}: `column` {} holds no values of an asset", survey.place(), shown(wanted));
    }
    return *numbered;
}

/// The close of the only bar, or with no bar the only price. Any other price, such as an adjusted one, leaves a doubt.
const Slot* close_among(const Slots& slots, const std::vector<std::vector<double>>& numbers) {
    const std::vector<Bar> bars = find_bars(numbers);
    const Bar bar = bars.empty() ? Bar{} : bars.front();
    Slots others;
    for (std::size_t j = 0; j < slots.size(); ++j) {
        const bool is_price = moves_like_prices(numbers[j]) && !looks_like_volumes(numbers[j]) &&
                              field_of(slots[j]->field) != Field::volume;
        const bool is_copy = std::find(numbers.begin(), numbers.begin() + static_cast<std::ptrdiff_t>(j), numbers[j]) <
                             numbers.begin() + static_cast<std::ptrdiff_t>(j);
        if (is_price && !(is_copy && bars.empty()) && (j < bar.first || j >= bar.first + bar.count)) {
            others.push_back(slots[j]);
        }
    }
    if (bars.empty()) { return others.size() == 1 ? others.front() : nullptr; }
    return bars.size() == 1 && others.empty() && bar.close ? slots[*bar.close] : nullptr;
}

const Slot* best_by_numbers(const Survey& survey, const Slots& slots, const std::vector<std::size_t>& rows) {
    const bool prices = survey.query().quantity == Quantity::prices;
    std::vector<Column*> columns(slots.size());
    std::ranges::transform(slots, columns.begin(), &Slot::column);
    const std::vector<std::vector<double>> numbers = numbers_of(columns, rows);
    const auto returns = std::ranges::count_if(numbers, looks_like_returns);
    const Slot* best = prices ? close_among(slots, numbers) : nullptr;
    if (!prices && returns == 1) { best = slots[std::ranges::find_if(numbers, looks_like_returns) - numbers.begin()]; }
    if (best == nullptr || field_of(best->field) == Field::other) {
        // Prices are a last resort for returns, so that the mix-up is found and named.
        const Slot* price =
            returns == 0 ? best_by_heading(slots, Quantity::prices, [](const Slot&) { return true; }) : nullptr;
        if (price == nullptr) { refuse_unclear(survey, slots); }
        return price;
    }
    const std::string warning =
        worded("took {} for the {}, by its numbers; `column` names another, and `assets` names columns that are assets",
               label_of(survey, *best), prices ? "close" : "return");
    if (std::ranges::none_of(survey.reading().warnings,
                             [&](const std::string& said) { return said.ends_with(warning); })) {
        survey.warn(warning);
    }
    return best;
}

/// Its ratio to the close is steady in over three steps of four, as that of an adjusted close is.
bool rescales(const Column& column, const Column& close) {
    constexpr double slight = 0.1;    // of the close's own move
    constexpr double rounding = 1e-3; // of a price in cents
    std::size_t steps = 0;
    std::size_t steady = 0;
    bool differs = false;
    for (std::size_t t = 1; t < close.numbers.size(); ++t) {
        const double ratio = column.numbers[t] / close.numbers[t];
        const double change = std::abs(ratio * close.numbers[t - 1] / column.numbers[t - 1] - 1);
        if (!(ratio > 0 && ratio < 2) || std::isnan(change) || close.numbers[t] == close.numbers[t - 1]) { continue; }
        ++steps;
        steady += change < slight * std::abs(close.numbers[t] / close.numbers[t - 1] - 1) ? 1 : 0;
        differs = differs || std::abs(ratio - 1) > rounding;
    }
    return differs && steps > 3 && 4 * steady > 3 * steps;
}

void warn_of_unnamed_adjustment(const Survey& survey, const Slots& slots, const Slot& close) {
    for (const Slot* slot : slots) {
        if (field_of(slot->field) == Field::unknown && rescales(*slot->column, *close.column)) {
            survey.warn(worded("{} was read, but {} looks like an adjusted close; `column` chooses",
                               label_of(survey, close), label_of(survey, *slot)));
        }
    }
}

/// The slot whose field is taken for every asset.
const Slot& leading_slot(Survey& survey, const std::vector<Slots>& groups, const std::vector<std::size_t>& rows) {
    Slots all;
    for (const Slots& group : groups) { all.insert(all.end(), group.begin(), group.end()); }
    if (const std::string& wanted = survey.reading().column; !wanted.empty()) {
        return *named_slot(survey, all, wanted);
    }
    const Quantity quantity = survey.query().quantity;
    const Slots& fullest = *std::ranges::max_element(groups, {}, [](const Slots& group) {
        return std::ranges::count_if(group, [](const Slot* slot) { return slot->column->filled > 0; });
    });
    const Slot* best = best_by_heading(all, quantity, [](const Slot&) { return true; });
    if (best == nullptr) { return *best_by_numbers(survey, fullest, rows); }
    if (quantity == Quantity::prices && field_of(best->field) != Field::adjusted_close && groups.size() == 1) {
        warn_of_unnamed_adjustment(survey, fullest, *best);
    }
    return *best;
}

ValueColumn read_as(const Slot& slot) {
    slot.column->role = Role::values;
    return {slot.column->index, slot.asset, {}, field_of(slot.field), has_signed_prices(slot.field)};
}

/// An asset that lacks an adjusted close, or has an empty one, is read from its close.
std::optional<ValueColumn> column_of_asset(const Survey& survey, const Slots& slots, const Slot& leader) {
    const std::string word = bare_heading(leader.field);
    auto same = std::ranges::find(slots, &leader);
    if (same == slots.end()) {
        same = std::ranges::find_if(slots, [&](const Slot* slot) { return bare_heading(slot->field) == word; });
    }
    const Slot* own = same != slots.end() ? *same : nullptr;
    const bool may_fall_back = survey.reading().column.empty() && field_of(leader.field) == Field::adjusted_close;
    const Slot* close = best_by_heading(slots, Quantity::prices, [&](const Slot& slot) {
        return may_fall_back && field_of(slot.field) != Field::adjusted_close;
    });
    const bool is_long = leader.asset.empty();
    if (close != nullptr && !is_long && (own == nullptr || (own->column->filled == 0 && close->column->filled > 0))) {
        survey.reading().adjustment.offered = true;
        return read_as(*close);
    }
    if (own == nullptr) { return {}; }
    ValueColumn values = read_as(*own);
    if (close != nullptr && is_long) {
        values.plain_close = close->column->index;
    } else if (close != nullptr && own->column->filled < close->column->filled) {
        survey.reading().adjustment.partial.push_back(own->asset);
    }
    return values;
}

} // namespace

std::vector<ValueColumn> choose_fields(Survey& survey, const std::vector<Slot>& slots,
                                       const std::vector<std::size_t>& rows) {
    const std::vector<Slots> groups = by_asset(slots);
    std::vector<ValueColumn> chosen;
    const auto is_volume = [](const Slot& slot) { return field_of(slot.field) == Field::volume; };
    if (groups.size() == slots.size() && survey.reading().column.empty() && std::ranges::none_of(slots, is_volume)) {
        std::ranges::transform(slots, std::back_inserter(chosen), read_as);
        return chosen;
    }
    const Slot& leader = leading_slot(survey, groups, rows);

    std::vector<std::string> lacking;
    for (const Slot& slot : slots) { slot.column->role = is_volume(slot) ? Role::volume : Role::other_field; }
    for (const Slots& group : groups) {
        if (std::optional<ValueColumn> column = column_of_asset(survey, group, leader)) {
            chosen.push_back(std::move(*column));
        } else {
            lacking.push_back(shown(group.front()->asset));
        }
    }
    for (const Slot& slot : slots) {
        if (slot.column->role == Role::values) {
            survey.reading().chose(slot.field.empty() ? survey.label(*slot.column) : "column " + shown(slot.field));
        }
    }
    if (!lacking.empty()) {
        survey.warn(worded("left out {}, for lack of a column {}", model::listed(lacking), label_of(survey, leader)));
    }
    model::sort_by(chosen, [](const ValueColumn& column) { return column.index; });
    return chosen;
}

std::vector<std::vector<double>> numbers_of(const std::vector<Column*>& columns, const std::vector<std::size_t>& rows) {
    std::vector<std::vector<double>> numbers(columns.size(), std::vector<double>(rows.size()));
    for (std::size_t j = 0; j < columns.size(); ++j) {
        std::ranges::transform(rows, numbers[j].begin(), [&](std::size_t row) { return columns[j]->numbers[row]; });
    }
    return numbers;
}

} // namespace sparsefolio::readers
