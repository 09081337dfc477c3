#include "host/cli/commands.hpp"
#include "host/cli/inputs.hpp"
#include "host/cli/json.hpp"
#include "host/readers/market/inspection.hpp"

namespace sparsefolio::cli {

namespace {

Json json_of_inspection(const readers::Inspection& inspection) {
    Json json{{"summary", inspection.summary},
              {"periods_per_year", inspection.periods_per_year.value_or(NAN)},
              {"columns", Json::array()},
              {"assets", Json::array()},
              {"warnings", inspection.warnings}};
    for (const readers::SourceUse& source : inspection.sources) {
        for (const std::string& remark : source.remarks) { json["remarks"][source.source].push_back(remark); }
        for (const readers::ColumnUse& column : source.columns) {
            json["columns"].push_back({{"source", source.source},
                                       {"first", column.first},
                                       {"last", column.last},
                                       {"heading", column.heading},
                                       {"use", column.use}});
        }
    }
    for (const readers::AssetFacts& facts : inspection.assets) {
        json["assets"].push_back({{"asset", facts.asset},
                                  {"use", facts.use},
                                  {"first", facts.first},
                                  {"last", facts.last},
                                  {"values", facts.values},
                                  {"gaps", facts.gaps},
                                  {"mean", facts.mean},
                                  {"volatility", facts.volatility}});
    }
    return json;
}

} // namespace

Exit run_inspect(Arguments& arguments) {
    try {
        const Inputs inputs = read_inputs(arguments, true);
        readers::Inspection inspection =
            readers::inspect(inputs.data, inputs.rules, arguments.reading, inputs.book->tables());
        std::ranges::transform(inspection.warnings, inspection.warnings.begin(), with_flags);
        print(arguments.json ? text_of(json_of_inspection(inspection)) + "\n" : readers::report_of(inspection));
    } catch (const InputError&) {
        flush_warnings(arguments.reading); // what was dropped may be the cause
        throw;
    }
    return Exit::success;
}

} // namespace sparsefolio::cli
