#include "host/readers/tables/join.hpp"

#include "host/readers/cells/sheets.hpp"
#include "host/readers/tables/dated_table.hpp"
#include "host/readers/tables/table_size.hpp"

#include <filesystem>
#include <map>
#include <set>
#include <utility>

namespace sparsefolio::readers {

namespace {

namespace fs = std::filesystem;

std::vector<std::string> tables_in(const std::string& folder) {
    std::vector<std::string> files;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
        const std::string name = entry.path().filename().string();
        const bool aside = name.starts_with('.') || name.starts_with("~$") ||
                           is_among(entry.path().stem().string(), "readme licence license");
        if (!aside && is_among(entry.path().extension().string(), "csv tsv txt dat xlsx xlsm xls") &&
            !entry.is_directory(error)) {
            files.push_back(entry.path().string());
        }
    }
    if (files.empty()) {
        refuse("{}: {}", folder, error ? error.message() : "the folder has no .csv, .tsv, .txt, .dat or .xlsx files");
    }
    std::ranges::sort(files);
    return files;
}

bool is_present(double value) { return !std::isnan(value); }

bool share_a_date(const Series& first, const Series& second) {
    return !std::ranges::equal(first.values, second.values,
                               [](double a, double b) { return std::isnan(a) || std::isnan(b); });
}

/// Names that differ only in letter case become one asset, under the commoner spelling, unless they share a date.
void join_spellings(DatedTable& table, Reading& reading) {
    std::map<std::string, Series*> by_folded_name;
    for (Series& series : table.series) {
        const auto [entry, fresh] = by_folded_name.emplace(lower_case(series.name), &series);
        Series& kept = *entry->second;
        if (fresh || share_a_date(kept, series)) { continue; }
        if (std::ranges::count_if(series.values, is_present) > std::ranges::count_if(kept.values, is_present)) {
            std::swap(kept.name, series.name);
        }
        std::ranges::transform(kept.values, series.values, kept.values.begin(),
                               [](double a, double b) { return is_present(a) ? a : b; });
        series.values.clear();
        reading.chose("symbols matched in any letter case");
    }
    std::erase_if(table.series, [](const Series& series) { return series.values.empty(); });
}

class Joiner {
public:
    Joiner(Quantity quantity, const HistoryRules& rules, Reading& reading)
        : quantity_(quantity), rules_(rules), reading_(reading) {}

    void add_file(const std::string& file, bool one_of_many) {
        Bytes bytes = open_path(file, reading_);
        const std::string name = bytes.name();
        const Query query{quantity_, rules_.choice, asset_of_file(name), one_of_many};
        if (!is_zip(bytes)) {
            add_sheet(first_sheet(std::move(bytes), reading_), query);
            return;
        }
        const std::vector<Worksheet> sheets = sheets_with_tables(std::move(bytes), reading_);
        std::vector<std::size_t> widths(sheets.size());
        for (std::size_t i = 0; i < sheets.size() && sheets.size() > 1; ++i) {
            widths[i] = count_dated_assets(sheets[i]);
        }
        const std::size_t first =
            std::ranges::find_if(widths, [](std::size_t width) { return width > 0; }) - widths.begin();
        if (first == sheets.size() || widths[first] > 1 || std::ranges::count(widths, 1) < 2) {
            add_sheet(open_only(sheets, first % sheets.size(), name, reading_), query);
            return;
        }
        add_sheet_for_each_asset(name, sheets, widths);
    }

    DatedTable finish() {
        if (parts_.empty()) { return std::move(only_); }
        name_by_source_if_alike();
        DatedTable joined;
        joined.times = std::move(times_);
        joined.rows = joined.times.size();
        std::unordered_map<std::string, std::pair<std::size_t, const Part*>> places;
        for (Part& part : parts_) {
            std::vector<std::size_t> rows;
            for (const Instant time : *part.times) {
                rows.push_back(std::ranges::lower_bound(joined.times, time) - joined.times.begin());
            }
            for (Series& series : std::exchange(part.series, {})) {
                const auto [entry, fresh] = places.try_emplace(series.name, joined.series.size(), &part);
                if (fresh) { joined.series.push_back({series.name, std::vector<double>(joined.rows, NAN)}); }
                if (!fill(joined.series[entry->second.first].values, series.values, rows)) {
                    refuse("the asset name {} appears in both {} and {}, with other values on the same date; `column` "
                           "names the field to read from files of one asset",
                           shown(series.name), entry->second.second->source, part.source);
                }
                if (!fresh) { reading_.chose("files joined over time"); }
                series = {};
            }
        }
        return joined;
    }

private:
    struct Part {
        std::string source;
        std::string lone_asset;
        std::vector<Series> series;
        const std::vector<Instant>* times;
    };

    /// Returns false if a value is already there, and is another.
    static bool fill(std::vector<double>& all, const std::vector<double>& own, const std::vector<std::size_t>& rows) {
        for (std::size_t i = 0; i < rows.size(); ++i) {
            if (!is_present(own[i])) { continue; }
            if (is_present(all[rows[i]]) && all[rows[i]] != own[i]) { return false; }
            all[rows[i]] = own[i];
        }
        return true;
    }

    /// Zero if the sheet is no dated table of the quantity, and two for a long one.
    [[nodiscard]] std::size_t count_dated_assets(const Worksheet& worksheet) const {
        Reading trial;
        static_cast<FileRules&>(trial) = reading_;
        try {
            Sheet sheet({}, worksheet.rows(), trial);
            const AssetChoice every_asset;
            const Layout layout = find_layout(sheet, {quantity_, every_asset, worksheet.title, true});
            const Layout::Block& block = layout.blocks.front();
            const auto is_negative = [&](const Row& row) {
                return row[block.values.front().index].starts_with('-') && is_number(row[block.values.front().index]);
            };
            const auto changes_symbol = [&](const Row& row) {
                return row[layout.symbols->column] != sheet.sample().back()[layout.symbols->column];
            };
            const auto body = std::ranges::subrange(
                sheet.sample().begin() + static_cast<std::ptrdiff_t>(layout.first_row), sheet.sample().end());
            // A fifth of its numbers are negative, as returns are.
            const bool cannot_be_prices =
                quantity_ == Quantity::prices && 5 * std::ranges::count_if(body, is_negative) > std::ssize(body);
            if (block.dates.form == DateCells::Form::none || block.values.empty() || cannot_be_prices) { return 0; }
            return layout.symbols && std::ranges::any_of(body, changes_symbol) ? 2 : layout.count_values();
        } catch (const InputError&) { return 0; }
    }

    void add_sheet_for_each_asset(const std::string& file, const std::vector<Worksheet>& sheets,
                                  const std::vector<std::size_t>& widths) {
        reading_.chose("a sheet for each asset");
        std::vector<std::string> others;
        for (std::size_t i = 0; i < sheets.size(); ++i) {
            const std::string title = shown(sheets[i].title);
            if (widths[i] == 1) {
                add_sheet({worded("{}, sheet {}", file, title), sheets[i].rows(), reading_},
                          {quantity_, rules_.choice, sheets[i].title, true});
            } else {
                others.push_back(title);
            }
        }
        if (!others.empty()) {
            reading_.warnings.push_back(
                worded("{}: left out the sheets that are not a table of one asset: {}; `sheet` reads one alone", file,
                       model::listed(others)));
        }
    }

    void add_sheet(Sheet sheet, const Query& query) {
        const Layout layout = find_layout(sheet, query);
        DatedTable table = read_table(sheet, layout, query, rules_);
        if (layout.symbols) { join_spellings(table, reading_); }
        if (!query.one_of_many) {
            only_ = std::move(table);
            return;
        }
        if (table.times.empty()) {
            refuse("{}: it has no dates, so it cannot be joined with the other files", sheet.name());
        }
        std::vector<Instant> both;
        std::ranges::set_union(times_, table.times, std::back_inserter(both));
        times_ = std::move(both);
        for (const Series& series : table.series) {
            names_.insert(series.name + (table.series.size() == 1 && !layout.symbols ? query.lone_asset : ""));
        }
        parts_.push_back({sheet.name(), layout.symbols ? "" : query.lone_asset, std::move(table.series),
                          &*calendars_.insert(std::move(table.times)).first});
        check_table_size(sheet.name(), names_.size(), times_.size());
    }

    /// A heading that recurs over the only column of each file is a field, in whatever language.
    void name_by_source_if_alike() {
        const auto is_alike = [&](const Part& part) {
            return part.series.size() == 1 && part.series.front().name == parts_.front().series.front().name;
        };
        if (parts_.size() > 1 && std::ranges::all_of(parts_, is_alike) &&
            std::ranges::adjacent_find(parts_, {}, &Part::lone_asset) == parts_.end()) {
            reading_.chose("column " + shown(parts_.front().series.front().name));
            for (Part& part : parts_) { part.series.front().name = part.lone_asset; }
        }
    }

    Quantity quantity_;
    const HistoryRules& rules_;
    Reading& reading_;
    DatedTable only_; // if there are no parts
    std::vector<Part> parts_;
    std::vector<Instant> times_;
    std::unordered_set<std::string> names_;
    std::set<std::vector<Instant>> calendars_; // files mostly share a few
};

/// Where each asset that is asked for has a file of its name, the other files are not opened.
void leave_out_unasked_files(std::vector<std::string>& files, const AssetChoice& choice, Reading& reading) {
    if (!choice.is_restricted()) { return; }
    std::vector<std::string> assets(files.size());
    std::ranges::transform(files, assets.begin(), asset_of_file);
    const auto is_asked = [&](const std::string& asset) { return choice.is_asked(asset); };
    if (!choice.absent_from(assets).empty() || std::ranges::none_of(assets, is_asked)) { return; }
    std::ranges::remove_copy_if(assets, std::back_inserter(reading.unread), is_asked);
    std::erase_if(files, [&](const std::string& file) { return !is_asked(asset_of_file(file)); });
}

void warn_of_unadjusted_prices(const AssetChoice& choice, Reading& reading) {
    const auto listed = [&](std::vector<std::string> assets) {
        std::erase_if(assets, [&](const std::string& asset) { return !choice.is_used(asset); });
        std::ranges::transform(assets, assets.begin(), shown);
        return model::listed(assets);
    };
    if (!reading.adjustment.offered || !reading.column.empty()) { return; }
    if (const std::string assets = listed(reading.adjustment.lacking); !assets.empty()) {
        reading.warnings.push_back("there is no adjusted close for " + assets + ", so the plain close was read");
    }
    if (const std::string assets = listed(reading.adjustment.partial); !assets.empty()) {
        reading.warnings.push_back("the adjusted close of " + assets +
                                   " has gaps that the close does not; `column` can name the close");
    }
}

} // namespace

std::vector<std::string> files_in(const std::vector<std::string>& paths) {
    std::vector<std::string> files;
    for (const std::string& path : paths) {
        std::error_code ignored;
        for (std::string& file : fs::is_directory(path, ignored) ? tables_in(path) : std::vector{path}) {
            files.push_back(std::move(file));
        }
    }
    return files;
}

DatedTable read_tables(const std::vector<std::string>& paths, Quantity quantity, const HistoryRules& rules,
                       Reading& reading) {
    std::vector<std::string> files = files_in(paths);
    const bool many = files.size() > 1;
    if (many) { leave_out_unasked_files(files, rules.choice, reading); }
    Joiner joiner(quantity, rules, reading);
    for (const std::string& file : files) { joiner.add_file(file, many); }
    warn_of_unadjusted_prices(rules.choice, reading);
    return joiner.finish();
}

} // namespace sparsefolio::readers
