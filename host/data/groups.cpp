#include "host/data/groups.hpp"

#include "host/data/name_index.hpp"
#include "host/data/named_columns.hpp"
#include "host/model/wording.hpp"

namespace sparsefolio::data {

namespace {

constexpr std::string_view group_headings = "group groups sector gicssector industry country region class category";

/// The table's columns by their headings or, if it has none that are known, by their order.
std::vector<std::optional<std::size_t>> columns_of(Sheet& sheet, const std::vector<std::string_view>& headings) {
    if (const std::optional<NamedColumns> named = find_named_columns(sheet, headings, 2)) {
        std::vector<std::optional<std::size_t>> places = named->places;
        if (!places.front()) { places.front() = sheet.first_column(); }
        return places;
    }
    std::vector<std::optional<std::size_t>> places(headings.size());
    for (std::size_t i = 0; i < places.size(); ++i) { places[i] = sheet.first_column() + i; }
    return places;
}

std::vector<Group> read_limits(Sheet& sheet) {
    const auto places = columns_of(sheet, {group_headings, "min minimum lower floor minweight lowerbound",
                                           "max maximum upper cap maxweight upperbound"});
    const std::size_t name = places[0].value_or(0);
    const std::size_t low = places[1].value_or(max_columns);
    const std::size_t high = places[2].value_or(max_columns);
    sheet.settle_decimal({low, high});
    std::vector<Group> groups;
    for (Row row; sheet.next(row);) {
        const auto fraction = [&](std::size_t column, double otherwise) {
            const double value = sheet.optional_setting(row, column).value_or(Number{otherwise}).value;
            if (value < 0 || value > 1) {
                sheet.refuse_cell(row, column, shown(row[column]) + " is not between 0 and 1; write 40% or 0.4");
            }
            return value;
        };
        if (row[name].empty()) { sheet.refuse_cell(row, name, "the group's name is missing"); }
        if (std::ranges::any_of(groups, [&](const Group& group) { return group.name == row[name]; })) {
            sheet.refuse_cell(row, name, "the group " + shown(row[name]) + " appears more than once");
        }
        groups.push_back({.name = std::string(row[name]), .min = fraction(low, 0), .max = fraction(high, 1)});
        constexpr std::size_t far_too_many = 1000;
        if (groups.size() > far_too_many) { break; }
    }
    if (groups.empty()) { refuse("{}: there are no limits in it", sheet.name()); }
    return groups;
}

} // namespace

std::vector<Group> read_groups(Bytes members, Bytes limits, const std::vector<std::string>& assets, Reading& reading) {
    Sheet limit_sheet(std::move(limits), reading);
    std::vector<Group> groups = read_limits(limit_sheet);
    std::vector<std::string> names(groups.size());
    std::ranges::transform(groups, names.begin(), &Group::name);
    const NameIndex group_index(names);
    const NameIndex asset_index(assets);

    Sheet sheet(std::move(members), reading);
    const auto places = columns_of(sheet, {"asset assets symbol ticker security stock id name", group_headings});
    const std::size_t asset_column = places[0].value_or(0);
    const std::size_t group_column = places[1].value_or(1);
    std::vector<bool> mentioned(groups.size());
    std::vector<std::string> strangers;
    bool any_known = false;
    for (Row row; sheet.next(row);) {
        const std::optional<std::size_t> asset = asset_index.find(std::string(row[asset_column]));
        const std::optional<std::size_t> group = group_index.find(std::string(row[group_column]));
        any_known = any_known || asset;
        if (asset && row[group_column].empty()) {
            reading.warnings.push_back(sheet.place(row.line) + ": " + shown(row[asset_column]) + " has no group");
        }
        if (!group) { continue; }
        mentioned[*group] = true;
        if (asset) {
            groups[*group].assets.push_back(assets[*asset]);
        } else {
            strangers.push_back(shown(row[asset_column]));
        }
    }
    if (!any_known) { refuse("{}: none of its assets is in the data; the columns must be asset,group", sheet.name()); }
    for (std::size_t g = 0; g < groups.size(); ++g) {
        if (!mentioned[g]) {
            refuse("{}: the group {} does not appear in {}", limit_sheet.name(), shown(names[g]), sheet.name());
        }
    }
    if (!strangers.empty()) {
        reading.warnings.push_back(
            fmt::format("{}: left out what is not in the data: {}", sheet.name(), model::listed(strangers)));
    }
    return groups;
}

} // namespace sparsefolio::data
