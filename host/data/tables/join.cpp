// Joins what belongs in one dated table: several files, or several spellings of a name.
#include "host/data/tables/dated_table.hpp"
#include "host/input/words.hpp"

#include <cmath>
#include <filesystem>
#include <map>

namespace sparsefolio::data {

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

} // namespace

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

DatedTable read_tables(const std::vector<std::string>& paths, Reading& reading, TableRequest request) {
    std::vector<std::string> files;
    for (const std::string& path : paths) {
        std::error_code ignored;
        for (std::string& file : fs::is_directory(path, ignored) ? tables_in(path) : std::vector{path}) {
            files.push_back(std::move(file));
        }
    }
    if (files.size() == 1) { return read_table(Bytes(files.front()), reading, request); }

    request.one_of_many = true;
    DatedTable joined;
    std::map<std::vector<Instant>, std::vector<std::size_t>> calendars; // files mostly share a few
    std::map<std::string, std::string> file_of;
    for (const std::string& file : files) {
        DatedTable table = read_table(Bytes(file), reading, request);
        if (table.times.empty()) { refuse("{}: it has no dates, so it cannot be joined with the other files", file); }
        std::vector<Instant> both;
        std::ranges::set_union(joined.times, table.times, std::back_inserter(both));
        joined.times = std::move(both);
        std::vector<std::size_t>& members = calendars[table.times];
        for (Series& series : table.series) {
            if (const auto [other, fresh] = file_of.emplace(series.name, file); !fresh) {
                refuse("the asset name {} appears in both {} and {}; `column` names the field to read from files of "
                       "one asset",
                       shown(series.name), other->second, file);
            }
            members.push_back(joined.series.size());
            joined.series.push_back(std::move(series));
        }
        check_table_size(file, joined.series.size(), joined.times.size());
    }
    joined.rows = joined.times.size();
    for (const auto& [times, members] : calendars) {
        for (const std::size_t member : members) { spread(joined.series[member], times, joined.times); }
    }
    return joined;
}

} // namespace sparsefolio::data
