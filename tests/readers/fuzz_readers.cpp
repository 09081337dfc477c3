// A libFuzzer target: any bytes give a table or an InputError, in every reader. `make fuzz` runs it.
#include "host/readers/bytes/library_unpacker.hpp"
#include "host/readers/market/inputs.hpp"
#include "host/readers/market/inspection.hpp"
#include "host/readers/tables/cases.hpp"
#include "host/readers/tables/matrices.hpp"
#include "host/readers/tables/orlib.hpp"
#include "host/readers/tables/small_table.hpp"

namespace {

using namespace sparsefolio;
using namespace sparsefolio::readers;

template <class Read> void attempt(Read read) {
    Reading reading;
    reading.unpack = unpack_with_libraries;
    try {
        read(reading);
    } catch (const InputError& error) {
        if (*error.what() == '\0') { std::abort(); }
    }
}

Loaded small_market(bool has_prices) {
    const std::vector<std::string> assets{"A", "B", "ALDR", "BIRC", "CEDR", "BIR-B", "CASH"};
    Loaded loaded{.market = Market::from_names(assets, {}), .dropped = {"DOGW"}};
    if (!has_prices) { return loaded; }
    for (const std::string& asset : assets) { loaded.coverage.push_back({.asset = asset, .last_price = 20}); }
    return loaded;
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const auto bytes = [&] { return Bytes("input", std::string(data, data + size)); };
    for (const Quantity quantity : {Quantity::prices, Quantity::returns}) {
        attempt([&](Reading& reading) {
            reading.convert = [&](const std::string&) { return std::string(data, data + size); };
            // The size picks one of the ways to steer the reader.
            reading.date_column = size % 7 == 1 ? "1" : (size % 7 == 2 ? "1,3" : "");
            reading.symbol_column = size % 7 == 3 ? "2" : "";
            reading.column = size % 7 == 4 ? "3" : "";
            HistoryRules rules{.from = size % 7 == 5 ? "2023-03-05" : ""};
            if (size % 7 == 6) { rules.choice = AssetChoice({"QAX,QBY"}, {"QBY"}, {}, ""); }
            const Paths paths{{quantity == Quantity::prices ? "prices" : "returns", {"input"}}};
            report_of(inspect(load_market(paths, rules, reading), rules, reading));
        });
    }
    for (const Outline outline : {Outline::means, Outline::square, Outline::any}) {
        attempt([&](Reading& reading) { read_matrix(bytes(), reading, outline); });
    }
    attempt([&](Reading& reading) { read_orlib(bytes(), reading); });
    attempt([&](Reading& reading) { read_cases(bytes(), reading, [](const model::Case&) {}); });
    for (const auto& [first, second] :
         {std::pair("groups", "group_limits"), std::pair("exposures", "exposure_limits"),
          std::pair("holdings", "holdings"), std::pair("holdings", "quotes"), std::pair("benchmark_weights", "start"),
          std::pair("asset_limits", "asset_limits")}) {
        attempt([&, first = first, second = second](Reading& reading) {
            Request request{.account = {.ignored = {"B"}}};
            if (first == std::string("holdings") && (second == std::string("quotes") || size % 3 != 0)) {
                request.limits.tax_rate = 0.2;
            }
            if (size % 5 == 0) { request.table_columns = {first + std::string(".weight=2")}; }
            Tables tables;
            for (const char* option : {first, second}) {
                tables[option] =
                    read_small_table(bytes(), reading, [&](Table& table) { prepare_table(request, option, table); });
            }
            finish_tables(request, tables);
            history_rules(request, tables);
            Loaded loaded = small_market(size % 2 == 0);
            book_on(loaded, request, std::move(tables), reading)->case_limits(reading);
        });
    }
    return 0;
}
