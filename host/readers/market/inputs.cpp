#include "host/readers/market/inputs.hpp"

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
    if (const auto holdings = tables.find("holdings"); holdings != tables.end()) { keep_account(holdings->second, request.account); }
}

Limits limits_on(const Loaded& data, const Request& request, const Tables& tables, Notes& notes) {
    return read_limits(request, tables, {data.market.names(), data.dropped}, {data.coverage, data.dated}, notes);
}

} // namespace sparsefolio::readers
