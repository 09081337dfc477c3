#include "host/readers/market/inputs.hpp"

#include "host/market/riskless_assets.hpp"
#include "host/model/market_data.hpp"
#include "host/readers/tables/join.hpp"
#include "host/readers/tables/small_table.hpp"

namespace sparsefolio::readers {

void steer(Reading& reading, const Request& request) {
    static_cast<FileRules&>(reading) = request.files;
    reading.threads = request.options.threads;
    reading.date_order = request.history.date_order;
}

void read_mandate_tables(const Paths& paths, const Request& request, Reading& reading, Tables& tables) {
    for (const Option& option : all_options()) {
        const auto given = paths.find(option.name);
        if (option.scope != Scope::run || given == paths.end() || given->second.empty()) { continue; }
        const auto prepare = [&](Table& table) { prepare_table(request, option.name, table); };
        const std::vector<std::string> files =
            option.name == std::string_view("holdings") ? files_in(given->second) : given->second;
        Table& table =
            tables.emplace(option.name, read_small_table(open_path(files.front(), reading), reading, prepare))
                .first->second;
        for (const std::string& file : std::span(files).subspan(1)) {
            append_table(table, read_small_table(open_path(file, reading), reading, [](Table&) {}));
        }
    }
    reading.choices.clear(); // the summary is of the data alone
    finish_tables(request, tables);
}

std::shared_ptr<Book> book_on(Loaded& data, const Request& request, Tables tables, Notes& notes) {
    const std::vector<std::string> unmodelled =
        match_tables(request, tables, {data.market.names(), data.dropped}, data.coverage, notes);
    if (!unmodelled.empty()) { data.market = market_of(model::with_riskless(data_of(data.market), unmodelled)); }
    return std::make_shared<Book>(request, std::move(tables), data.market,
                                  Book::History{data.dropped, data.coverage, data.dated}, unmodelled.size(), notes);
}

} // namespace sparsefolio::readers
