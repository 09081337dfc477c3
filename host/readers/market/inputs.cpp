#include "host/readers/market/inputs.hpp"

#include "host/model/market_data.hpp"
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
        tables.emplace(option.name, read_small_table(open_path(given->second.front(), reading), reading));
    }
    reading.choices.clear(); // the summary is of the data alone
    prepare_tables(request, tables);
}

Limits limits_on(Loaded& data, const Request& request, Tables& tables, Notes& notes) {
    const LastPrices last{data.coverage, data.dated};
    const std::vector<std::string> unmodelled =
        match_tables(request, tables, data.market.names(), data.dropped, last, notes);
    if (!unmodelled.empty()) { data.market = market_of(model::with_riskless(data_of(data.market), unmodelled)); }
    return read_limits(request, tables, {data.market.names(), data.dropped, unmodelled.size()}, last, notes);
}

} // namespace sparsefolio::readers
