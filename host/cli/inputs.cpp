#include "host/cli/inputs.hpp"

#include "host/cli/terminal.hpp"
#include "host/data/bytes/library_unpacker.hpp"
#include "host/data/tables/small_table.hpp"
#include "host/input/limits.hpp"

#include <fmt/format.h>

namespace sparsefolio::cli {

namespace {

input::Tables read_tables(Arguments& arguments) {
    input::Tables tables;
    for (const input::Option& option : input::all_options()) {
        const std::vector<std::string>& paths = arguments.paths[option.name];
        if (option.scope != input::Scope::run || paths.empty()) { continue; }
        tables.emplace(option.name, data::read_small_table(data::Bytes(paths.front()), arguments.reading));
    }
    return tables;
}

data::Source source_of(Arguments& arguments, const input::Tables& tables) {
    const auto file = [&](const char* name) {
        return arguments.paths[name].empty() ? "" : arguments.paths[name].front();
    };
    data::Source source{arguments.paths["prices"],
                        arguments.paths["returns"],
                        file("orlib"),
                        file("mean"),
                        file("covariance"),
                        file("loadings"),
                        file("factor_covariance"),
                        file("specific_variance"),
                        arguments.request.history};
    source.rules.needed = input::needed_assets(arguments.request, tables);
    return source;
}

Inputs read_files(Arguments& arguments) {
    const input::Request& request = arguments.request;
    static_cast<input::FileRules&>(arguments.reading) = request.files;
    arguments.reading.unpack = data::unpack_with_libraries;
    arguments.reading.threads = request.options.threads;
    arguments.reading.date_order = request.history.date_order;
    const input::Tables tables = read_tables(arguments);
    arguments.reading.choices.clear(); // the summary is of the data alone
    Inputs inputs{.data = data::load_market(source_of(arguments, tables), arguments.reading), .target = request.target};
    inputs.limits =
        input::read_limits(request, tables, {inputs.data.market.names(), inputs.data.dropped}, arguments.reading);
    if (!inputs.target.periods_per_year) { inputs.target.periods_per_year = inputs.data.periods_per_year; }
    return inputs;
}

} // namespace

void flush_warnings(data::Reading& reading) {
    constexpr std::size_t most = 12;
    for (std::size_t i = 0; i < std::min(reading.warnings.size(), most); ++i) {
        tell("warning: " + with_flags(reading.warnings[i]));
    }
    if (reading.warnings.size() > most) { tell(fmt::format("warning: and {} more", reading.warnings.size() - most)); }
    reading.warnings.clear();
}

Inputs read_inputs(Arguments& arguments, bool quiet) {
    try {
        Inputs inputs = read_files(arguments);
        if (!quiet) {
            tell("read " + inputs.data.summary);
            flush_warnings(arguments.reading);
        }
        return inputs;
    } catch (const InputError&) {
        if (!quiet) { flush_warnings(arguments.reading); } // what was dropped may be the cause
        throw;
    }
}

Target fixed_part(Target target) {
    for (const input::Option* option : input::case_options()) { option->put(target, {}); }
    return target;
}

} // namespace sparsefolio::cli
