#include "host/readers/tables/join.hpp"

#include "host/readers/cells/sheets.hpp"
#include "host/readers/tables/dated_table.hpp"
#include "host/readers/tables/table_size.hpp"

#include <filesystem>
#include <map>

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

void spread(Series& series, const std::vector<Instant>& own, const std::vector<Instant>& all) {
    if (own.size() == all.size()) { return; }
    std::vector<double> values(all.size(), NAN);
    for (std::size_t row = 0, taken = 0; taken < own.size(); ++row) {
        if (all[row] == own[taken]) { values[row] = series.values[taken++]; }
    }
    series.values = std::move(values);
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
        const Question question{quantity_, rules_.choice, asset_of_file(name), one_of_many};
        if (!is_zip(bytes)) {
            add_sheet(first_sheet(std::move(bytes), reading_), question);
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
            add_sheet(open_only(sheets, first % sheets.size(), name, reading_), question);
            return;
        }
        add_sheet_for_each_asset(name, sheets, widths);
    }

    DatedTable finish() {
        if (parts_.size() == 1) { return std::move(joined_); }
        name_by_source_if_alike();
        joined_.rows = joined_.times.size();
        for (const auto& [times, members] : calendars_) {
            for (const std::size_t member : members) { spread(joined_.series[member], times, joined_.times); }
        }
        return std::move(joined_);
    }

private:
    struct Part {
        std::string source;
        std::string lone_asset;
        std::size_t assets;
    };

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

    void add_sheet(Sheet sheet, const Question& question) {
        const Layout layout = find_layout(sheet, question);
        DatedTable table = read_table(sheet, layout, question, rules_);
        if (layout.symbols) { join_spellings(table, reading_); }
        parts_.push_back({sheet.name(), question.lone_asset, table.series.size()});
        if (!question.one_of_many) {
            joined_ = std::move(table);
            return;
        }
        if (table.times.empty()) {
            refuse("{}: it has no dates, so it cannot be joined with the other files", sheet.name());
        }
        std::vector<Instant> both;
        std::ranges::set_union(joined_.times, table.times, std::back_inserter(both));
        joined_.times = std::move(both);
        joined_.rows = joined_.times.size();
        std::vector<std::size_t>& members = calendars_[table.times];
        for (Series& series : table.series) {
            members.push_back(joined_.series.size());
            joined_.series.push_back(std::move(series));
        }
        check_table_size(sheet.name(), joined_.series.size(), joined_.times.size());
    }

    /// A heading that recurs over the only column of each file is a field, in whatever language.
    void name_by_source_if_alike() {
        const auto is_lone = [](const Part& part) { return part.assets == 1; };
        const auto is_alike = [&](const Series& series) { return series.name == joined_.series.front().name; };
        const auto same_source = [](const Part& first, const Part& second) {
            return first.lone_asset == second.lone_asset;
        };
        if (std::ranges::all_of(parts_, is_lone) && std::ranges::all_of(joined_.series, is_alike) &&
            std::ranges::adjacent_find(parts_, same_source) == parts_.end()) {
            reading_.chose("column " + shown(joined_.series.front().name));
            for (std::size_t i = 0; i < parts_.size(); ++i) { joined_.series[i].name = parts_[i].lone_asset; }
        }
        std::map<std::string_view, const Part*> part_of;
        auto series = joined_.series.begin();
        for (const Part& part : parts_) {
            for (std::size_t i = 0; i < part.assets; ++i, ++series) {
                if (const auto [other, fresh] = part_of.emplace(series->name, &part); !fresh) {
                    refuse("the asset name {} appears in both {} and {}; `column` names the field to read from files "
                           "of one asset",
                           shown(series->name), other->second->source, part.source);
                }
            }
        }
    }

    Quantity quantity_;
    const HistoryRules& rules_;
    Reading& reading_;
    DatedTable joined_;
    std::vector<Part> parts_;
    std::map<std::vector<Instant>, std::vector<std::size_t>> calendars_; // files mostly share a few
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

DatedTable read_tables(const std::vector<std::string>& paths, Quantity quantity, const HistoryRules& rules,
                       Reading& reading) {
    std::vector<std::string> files;
    for (const std::string& path : paths) {
        std::error_code ignored;
        for (std::string& file : fs::is_directory(path, ignored) ? tables_in(path) : std::vector{path}) {
            files.push_back(std::move(file));
        }
    }
    const bool many = files.size() > 1;
    if (many) { leave_out_unasked_files(files, rules.choice, reading); }
    Joiner joiner(quantity, rules, reading);
    for (const std::string& file : files) { joiner.add_file(file, many); }
    warn_of_unadjusted_prices(rules.choice, reading);
    return joiner.finish();
}

} // namespace sparsefolio::readers
