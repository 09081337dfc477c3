#include "host/cli/inputs.hpp"

#include "host/cli/terminal.hpp"
#include "host/data/groups.hpp"
#include "host/data/name_index.hpp"

#include <sstream>

namespace sparsefolio::cli {

namespace {

std::vector<std::string> split_at_commas(const std::string& list) {
    std::vector<std::string> names;
    std::istringstream parts(list);
    for (std::string part; std::getline(parts, part, ',');) {
        if (!data::trimmed(part).empty()) { names.emplace_back(data::trimmed(part)); }
    }
    return names;
}

/// The assets in lists of A,B,C as the data spells them. A name may itself contain a comma.
std::vector<std::string> resolve(const std::vector<std::string>& lists, const std::vector<std::string>& assets) {
    if (lists.empty()) { return {}; }
    const data::NameIndex index(assets);
    std::vector<std::string> names;
    for (const std::string& list : lists) {
        for (const std::string& name : index.find(list) ? std::vector{list} : split_at_commas(list)) {
            const std::optional<std::size_t> place = index.find(name);
            names.push_back(place ? assets[*place] : name);
        }
    }
    return names;
}

data::Loaded load(Arguments& arguments, bool quiet) {
    arguments.source.needed = resolve(arguments.limits.require, {});
    arguments.reading.threads = arguments.options.threads;
    try {
        return data::load_market(arguments.source, arguments.reading);
    } catch (const InputError&) {
        if (!quiet) { flush_warnings(arguments.reading); } // what was dropped may be the cause
        throw;
    }
}

} // namespace

void flush_warnings(data::Reading& reading) {
    constexpr std::size_t most = 12;
    for (std::size_t i = 0; i < std::min(reading.warnings.size(), most); ++i) {
        tell("warning: " + reading.warnings[i]);
    }
    if (reading.warnings.size() > most) { tell(fmt::format("warning: and {} more", reading.warnings.size() - most)); }
    reading.warnings.clear();
}

Inputs read_inputs(Arguments& arguments, bool quiet) {
    if (arguments.groups.empty() != arguments.group_limits.empty()) {
        data::refuse("--groups and --group-limits go together");
    }
    Inputs inputs{.data = load(arguments, quiet), .limits = arguments.limits};
    const std::vector<std::string>& assets = inputs.data.market.names();
    inputs.limits.require = resolve(arguments.limits.require, assets);
    inputs.limits.exclude = resolve(arguments.limits.exclude, assets);
    const data::NameIndex dropped(inputs.data.dropped);
    std::erase_if(inputs.limits.exclude,
                  [&](const std::string& name) { return dropped.find(name) && std::ranges::count(assets, name) == 0; });
    inputs.units = {.annual = arguments.annual,
                    .periods_per_year =
                        arguments.periods_per_year ? arguments.periods_per_year : inputs.data.periods_per_year};
    if (!arguments.groups.empty()) {
        inputs.limits.groups = data::read_groups(data::Bytes(arguments.groups), data::Bytes(arguments.group_limits),
                                                 assets, arguments.reading);
    }
    if (!quiet) {
        tell("read " + inputs.data.summary);
        flush_warnings(arguments.reading);
    }
    return inputs;
}

Target first_target(const Arguments& arguments, Target units) {
    for (std::size_t field = 0; field < target_fields.size(); ++field) {
        if (!arguments.targets.at(field).empty()) { set_field(units, field, arguments.targets.at(field).front()); }
    }
    return units;
}

} // namespace sparsefolio::cli
