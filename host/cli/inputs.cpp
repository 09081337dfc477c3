#include "host/cli/inputs.hpp"

#include "host/cli/terminal.hpp"
#include "host/readers/bytes/library_unpacker.hpp"
#include "host/readers/market/inputs.hpp"
#include "host/readers/tables/cases.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace sparsefolio::cli {

namespace {

/// A pipe cannot be read twice, so it has none.
model::OwnNumbers first_numbers(const Arguments& arguments) {
    std::optional<model::OwnNumbers> first;
    if (std::error_code absent; std::filesystem::is_regular_file(arguments.cases, absent)) {
        readers::Reading unheard = arguments.reading;
        readers::read_cases(readers::Bytes(arguments.cases), unheard,
                            [&](const model::Case& row) { first = first.value_or(row.terms.own); });
    }
    return first.value_or(model::OwnNumbers{});
}

Inputs read_files(Arguments& arguments) {
    const request::Request& request = arguments.request;
    readers::Reading& reading = arguments.reading;
    readers::steer(reading, request);
    reading.unpack = readers::unpack_with_libraries;
    request::Tables tables;
    readers::read_mandate_tables(arguments.paths, request, reading, tables);
    const request::HistoryRules rules = request::history_rules(request, tables);
    Inputs inputs{.data = readers::load_market(arguments.paths, rules, reading, tables),
                  .rules = rules,
                  .flags = request.own_case()};
    inputs.book = readers::book_on(inputs.data, request, std::move(tables), reading);
    const std::function<model::OwnNumbers()> first =
        arguments.cases.empty() ? nullptr : std::function([&] { return first_numbers(arguments); });
    inputs.limits = arguments.command == Command::solve ? model::CaseLimits{.limits = inputs.book->own_limits(reading)}
                                                        : inputs.book->case_limits(reading, first);
    if (!inputs.flags.target.periods_per_year) { inputs.flags.target.periods_per_year = inputs.data.periods_per_year; }
    return inputs;
}

} // namespace

void flush_warnings(readers::Reading& reading) {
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
            const std::string& account = inputs.book->account_read();
            const bool is_one = !account.empty() && inputs.book->open_accounts().empty();
            tell("read " + inputs.data.summary + (is_one ? "; and " + account : ""));
            flush_warnings(arguments.reading);
        }
        return inputs;
    } catch (const InputError&) {
        if (!quiet) { flush_warnings(arguments.reading); } // what was dropped may be the cause
        throw;
    }
}

model::Case fixed_part(model::Case each) {
    for (const request::Option* option : request::case_options()) { option->put(each, {}); }
    return each;
}

} // namespace sparsefolio::cli
