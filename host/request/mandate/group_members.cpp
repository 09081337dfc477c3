#include "host/request/mandate/group_members.hpp"

#include "host/model/wording.hpp"
#include "host/request/mandate/fund_shares.hpp"
#include "sparsefolio/error.hpp"

#include <set>

namespace sparsefolio::request {

namespace {

using model::worded;

/// "Tech.", "Tehc" and "Technology" may all mean "Tech". "Sector 2" does not mean "Sector 1".
bool may_mean(std::string_view written, std::string_view name) {
    constexpr std::size_t longest = 60;
    const std::string first = keyword(written.substr(0, longest));
    const std::string second = keyword(name.substr(0, longest));
    const auto digits_of = [](std::string word) {
        std::erase_if(word, std::not_fn(is_digit));
        return word;
    };
    const std::size_t shorter = std::min(first.size(), second.size());
    if (first == second || shorter < 3 || digits_of(first) != digits_of(second)) { return first == second; }
    return first.starts_with(second) || second.starts_with(first) || std::ranges::is_permutation(first, second) ||
           edit_distance(first, second) <= (shorter < 8 ? 1 : 2);
}

class MemberReader {
public:
    MemberReader(const Table& table, const Universe& universe, std::vector<Group>& groups, Notes& notes)
        : table_(table), universe_(universe), groups_(groups), notes_(notes), group_index_(names_of(groups)),
          asset_column_(table.labels(Heading::asset)), mentioned_(groups.size()), sources_(groups.size()),
          listed_(universe.assets().size()) {}

    void read(const Table& limits) {
        const std::size_t main_column = find_main_column(limits);
        if (!is_membership(main_column)) {
            row_shares_ = fund_shares(table_, asset_column_, columns_of_numbers(main_column), notes_);
            read_names(main_column, true);
        }
        for (std::size_t column = 0; column < table_.header.cells.size(); ++column) {
            if (is_membership(column)) {
                read_membership(column);
            } else if (column != asset_column_ && column != main_column && !table_.header[column].empty()) {
                read_names(column, false);
            }
        }
        if (std::ranges::count(listed_, true) == 0) {
            throw InputError(table_.source + ": none of its assets is in the data; the columns must be asset,group");
        }
        if (const auto unknown = std::ranges::find(mentioned_, false); unknown != mentioned_.end()) {
            throw InputError(worded("{}: the group {} does not appear in {}, whose columns must be asset,group",
                                    limits.source, shown(groups_[unknown - mentioned_.begin()].name), table_.source));
        }
        for (Group& group : groups_) {
            if (std::ranges::count(group.shares, 1.0) == std::ssize(group.shares)) { group.shares.clear(); }
        }
        warn_of_leftovers();
    }

private:
    static std::vector<std::string> names_of(const std::vector<Group>& groups) {
        std::vector<std::string> names(groups.size());
        std::ranges::transform(groups, names.begin(), &Group::name);
        return names;
    }

    /// The one that the limits' first heading names, or that has a heading for groups, or the next.
    [[nodiscard]] std::size_t find_main_column(const Table& limits) const {
        const std::string kind = keyword(limits.header[limits.labels(Heading::group)]);
        const auto named = std::ranges::find(table_.header.cells, kind, keyword);
        const std::size_t column = named - table_.header.cells.begin();
        const auto has_group = [&](const Table::Row& row) { return group_of(row[column]).has_value(); };
        if (!table_.settled.contains(Heading::group) && named != table_.header.cells.end() &&
            std::ranges::any_of(table_.rows, has_group)) {
            return column;
        }
        return table_.find(Heading::group).value_or(asset_column_ + 1);
    }

    [[nodiscard]] std::vector<std::size_t> columns_of_numbers(std::size_t main_column) const {
        std::vector<std::size_t> columns;
        for (std::size_t column = 0, width = table_.width(); column < width; ++column) {
            if (column != asset_column_ && column != main_column && table_.has_numbers(column) &&
                !is_membership(column)) {
                columns.push_back(column);
            }
        }
        return columns;
    }

    /// It is headed by a group, and no cell of it names one.
    [[nodiscard]] bool is_membership(std::size_t column) const {
        return column != asset_column_ && group_of(table_.header[column]) &&
               std::ranges::none_of(table_.rows,
                                    [&](const Table::Row& row) { return group_of(row[column]).has_value(); });
    }

    [[nodiscard]] std::optional<std::size_t> group_of(std::string_view cell) const {
        return group_index_.find(std::string(cell));
    }

    /// A further column serves only the groups that those before it lack.
    void read_names(std::size_t column, bool is_main) {
        const std::vector<bool> served = mentioned_;
        std::set<std::string_view> unlimited;
        std::vector<std::string> blanks;
        std::optional<std::size_t> rival; // a group that an earlier column gave other members
        for (const Table::Row& row : table_.rows) {
            const std::optional<std::size_t> group = group_of(row[column]);
            const bool is_known = add(row, group && !served[*group] ? group : std::nullopt,
                                      row_shares_.empty() ? 1 : row_shares_[&row - table_.rows.data()]);
            if (group && !served[*group]) { sources_[*group] = column; }
            if (group && served[*group] && row[column] != row[sources_[*group]]) { rival = group; }
            if (is_known && row[column].empty()) { blanks.push_back(shown(row[asset_column_])); }
            if (is_known && !group && !row[column].empty()) { unlimited.insert(row[column]); }
        }
        if (rival && !table_.settled.contains(Heading::group)) {
            warn(worded("{} also has a group {}, whose members were taken from {}; {} chooses", table_.label(column),
                        shown(groups_[*rival].name), table_.label(sources_[*rival]), table_.flag_for(Heading::group)));
        }
        if (served != mentioned_) { table_.uses[column] = name_of(Heading::group); }
        if (served == mentioned_ && (!is_main || table_.width() > 2)) { return; }
        if (!blanks.empty()) { warn(model::listed(blanks) + (blanks.size() > 1 ? " have" : " has") + " no group"); }
        for (const std::string_view name : unlimited) {
            const auto near =
                std::ranges::find_if(groups_, [&](const Group& group) { return may_mean(name, group.name); });
            if (near != groups_.end()) {
                warn(worded("the group {} has no limit; is it {}, which has one?", shown(name), shown(near->name)));
            }
        }
    }

    void read_membership(std::size_t column) {
        const std::optional<std::size_t> group = group_of(table_.header[column]);
        if (!group || mentioned_[*group]) { return; }
        for (const Table::Row& row : table_.rows) {
            const double share = share_in_cell(row, column);
            add(row, share > 0 ? group : std::nullopt, share);
        }
        mentioned_[*group] = true;
        table_.uses[column] = name_of(Heading::group);
    }

    /// Yes, no or a fraction. A fraction must make 100% with the other numbers of its row.
    [[nodiscard]] double share_in_cell(const Table::Row& row, std::size_t column) const {
        const auto number_at = [&](std::size_t place) {
            return parse_number(row[place], table_.decimal).value_or(Number{}).value;
        };
        if (!(number_at(column) > 0 && number_at(column) < 1)) { return Table::is_yes(row, column) ? 1 : 0; }
        double total = 0;
        for (std::size_t place = 0; place < row.cells.size(); ++place) {
            total += place != asset_column_ ? number_at(place) : 0;
        }
        check_total_share(total, row[asset_column_], row.place.text());
        return number_at(column);
    }

    /// Returns whether the row's asset is in the data.
    bool add(const Table::Row& row, std::optional<std::size_t> group, double share) {
        const std::optional<std::size_t> asset = universe_.find(row[asset_column_]);
        if (asset) { listed_[*asset] = true; }
        if (group) {
            mentioned_[*group] = true;
            if (asset) {
                groups_[*group].assets.push_back(universe_.assets()[*asset]);
                groups_[*group].shares.push_back(share);
            } else {
                strangers_.push_back(shown(row[asset_column_]));
            }
        }
        return asset.has_value();
    }

    void warn_of_leftovers() {
        if (!strangers_.empty()) { warn("left out what is not in the data: " + model::listed(strangers_)); }
        std::vector<std::string> unlisted;
        for (std::size_t asset = 0; asset < listed_.size(); ++asset) {
            if (!listed_[asset]) { unlisted.push_back(shown(universe_.assets()[asset])); }
        }
        if (!unlisted.empty()) {
            warn("no group's limit applies to what it does not list: " + model::listed(unlisted));
        }
    }

    void warn(const std::string& text) { notes_.warnings.push_back(table_.source + ": " + text); }

    const Table& table_;
    const Universe& universe_;
    std::vector<Group>& groups_;
    Notes& notes_;
    NameIndex group_index_;
    std::size_t asset_column_;
    std::vector<bool> mentioned_;      // by group
    std::vector<std::size_t> sources_; // by group: its column
    std::vector<bool> listed_;         // by asset
    std::vector<double> row_shares_;   // empty if no fund is split
    std::vector<std::string> strangers_;
};

} // namespace

void add_members(const Table& members, const Table& limits, const Universe& universe, std::vector<Group>& groups,
                 Notes& notes) {
    MemberReader(members, universe, groups, notes).read(limits);
}

} // namespace sparsefolio::request
