#include "host/cli/arguments.hpp"

#include "host/model/market_data.hpp"
#include "host/request/text/numbers.hpp"
#include "host/request/text/words.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <CLI/CLI.hpp>

namespace sparsefolio::cli {

namespace {

using readers::refuse;

using request::number_from;
using request::Option;

constexpr double longest_range = 1e7;   // more values than any sweep could solve, and still little memory
constexpr double range_rounding = 1e-9; // by which a step of LOW:HIGH:COUNT may miss a whole number

double whole_number(const std::string& flag, std::string_view text, double most) {
    const double value = number_from(flag, text);
    if (value != std::floor(value) || value < 1 || value > most) {
        refuse("{}: {} is not a whole number from 1 to {}", flag, readers::shown(text), most);
    }
    return value;
}

/// "A,B,C", where each part is a value or LOW:HIGH:COUNT for equally spaced ones.
std::vector<double> value_list(const std::string& flag, const std::string& text) {
    std::vector<double> values;
    for (const std::string& part : CLI::detail::split(text, ',')) {
        const std::vector<std::string> range = CLI::detail::split(part, ':');
        if (range.size() != 3) {
            values.push_back(number_from(flag, part));
            continue;
        }
        const auto count = static_cast<int>(whole_number(flag, range[2], longest_range));
        for (int i = 0; i < count; ++i) {
            values.push_back(
                std::lerp(number_from(flag, range[0]), number_from(flag, range[1]), i / std::max(count - 1.0, 1.0)));
        }
    }
    return values;
}

/// Adds flags to one group of a command's help.
class Flags {
public:
    Flags(CLI::App& command, std::string group) : command_(command), group_(std::move(group)) {}

    template <class T> CLI::Option* text(const std::string& flag, const char* kind, T& value, const std::string& help) {
        return command_.add_option(flag, value, help)->type_name(kind)->group(group_);
    }

    void toggle(const std::string& flag, bool& value, const std::string& help) {
        command_.add_flag(flag, value, help)->group(group_);
    }

    void parsed(const std::string& flag, const std::string& kind, const std::function<void(const std::string&)>& take,
                const std::string& help) {
        command_.add_option_function<std::string>(flag, take, help)->type_name(kind)->group(group_);
    }

    template <class T> void whole(const std::string& flag, T& value, double most, const std::string& help) {
        parsed(
            flag, "N",
            [flag, &value, most](const std::string& text) { value = static_cast<int>(whole_number(flag, text, most)); },
            help);
    }

    /// One of the request's options. With `lists`, one that can differ from case to case takes several values.
    void declared(const Option& option, Arguments& arguments, bool lists) {
        const std::string flag = flag_of(option);
        request::Request& request = arguments.request;
        if (option.is_switch()) {
            command_
                .add_flag_function(
                    flag, [&](std::int64_t count) { option.set(request, count > 0 ? "true" : "false"); }, option.help)
                ->group(group_);
        } else if (option.is_list()) {
            text(flag, option.placeholder, *std::get<std::vector<std::string>*>(option.field(request)), option.help);
        } else if (option.placeholder == std::string_view("PATH")) {
            text(flag, option.placeholder, arguments.paths[option.name], option.help);
        } else if (option.is_table()) {
            parsed(
                flag, option.placeholder, [&](const std::string& path) { arguments.paths[option.name] = {path}; },
                option.help);
        } else if (lists && option.scope == request::Scope::each) {
            parsed(flag, "LIST", [&](const std::string& list) { take_list(option, list, arguments); }, option.help);
        } else if (lists && option.is_swept_setting()) {
            parsed(
                flag, std::string(option.placeholder) + ",...",
                [&](const std::string& list) { take_settings(option, list, arguments); }, option.help);
        } else {
            parsed(
                flag, option.placeholder, [&](const std::string& value) { option.set(request, value); }, option.help);
        }
    }

private:
    static void take_list(const Option& option, const std::string& list, Arguments& arguments) {
        std::vector<double>& values = arguments.lists[option.name] = value_list(flag_of(option), list);
        for (double& value : values) {
            if ((option.is_whole() || option.name == std::string_view("seed")) &&
                std::abs(value - std::round(value)) < range_rounding) {
                value = std::round(value);
            }
            option.set(arguments.request, value);
        }
        if (!values.empty()) { option.set(arguments.request, values.front()); }
    }

    /// A single value is the whole run's, and no part of a case.
    static void take_settings(const Option& option, const std::string& list, Arguments& arguments) {
        if (list.find_first_of(",:") == std::string::npos) {
            option.set(arguments.request, list);
        } else if (!option.is_choice()) {
            take_list(option, list, arguments);
        } else {
            const std::vector<std::string> words = CLI::detail::split(list, ',');
            for (const std::string& word : words) { arguments.lists[option.name].push_back(option.place_of(word)); }
        }
    }

    CLI::App& command_;
    std::string group_;
};

void add_problem(CLI::App& command, Arguments& arguments, bool lists) {
    const std::array titles{"Data",
                            "If a file is ambiguous",
                            "What to optimise",
                            lists ? "Targets (a LIST is A,B,C or LOW:HIGH:COUNT; lists form a grid)"
                                  : "Targets (per period; write 0.12 or 12%)",
                            "Limits",
                            "Rebalancing",
                            "Accounts in money",
                            "Search"};
    for (const Option& option : request::all_options()) {
        Flags(command, titles.at(static_cast<std::size_t>(option.section))).declared(option, arguments, lists);
    }
    Flags(command, "Options").toggle("--json", arguments.json, "Print one JSON object for each case");
}

/// It takes the flags of solve, so that one word turns a command into its inspection. Its help lists only the data's.
void add_inspect(CLI::App& command, Arguments& arguments) {
    for (const Option& option : request::all_options()) {
        const bool of_data = option.section == request::Section::data;
        Flags(command, of_data ? "Data" : (option.section == request::Section::files ? "If a file is ambiguous" : ""))
            .declared(option, arguments, false);
    }
    Flags(command, "Options").toggle("--json", arguments.json, "Print one JSON object");
}

void add_commands(CLI::App& app, Arguments& arguments) {
    const auto add = [&](Command kind, const char* name, const char* help) -> CLI::App& {
        return *app.add_subcommand(name, help)->callback([kind, &arguments] { arguments.command = kind; });
    };
    const auto add_orders = [&](CLI::App& command, const char* help) {
        const std::array helps{help, "Save the sales lot by lot, for the broker",
                               "Save the sales so far, in a file that --sales reads",
                               "Save the lots and cash after the orders, in a file that --holdings reads"};
        for (std::size_t file = 0; file < helps.size(); ++file) {
            const auto take = [&arguments, file](const std::string& path) {
                request::AccountRules& rules = arguments.request.account;
                arguments.account_files.at(file) = path;
                rules.wants_orders = true;
                rules.is_carried = rules.is_carried || static_cast<AccountFile>(file) >= AccountFile::sales_after;
            };
            Flags(command, "Options").parsed(account_file_flags.at(file), "FILE.csv", take, helps.at(file));
        }
    };
    CLI::App& solve = add(Command::solve, "solve", "Solve one case");
    Flags(solve, "Options")
        .text("--output", "FILE.csv", arguments.output, "Save the weights, in a file that --holdings reads");
    add_orders(solve, "Save an account's orders");
    add_problem(solve, arguments, false);

    CLI::App& sweep = add(Command::sweep, "sweep", "Solve a file or a grid of cases, or many accounts");
    Flags cases(sweep, "Options");
    cases.text("--cases", "FILE", arguments.cases, "CSV with one case a row, such as target_return,max_variance");
    cases.toggle("--paper-grid", arguments.paper_grid,
                 "For each return, five caps from the least variance to the least with 10 assets");
    cases.text("--output", "FILE.csv", arguments.output, "Save results as they come; the same command resumes");
    cases.toggle("--mpi", arguments.mpi, "Spread the cases over MPI ranks");
    add_orders(sweep, "Save the orders of all accounts, once the last case has ended");
    add_problem(sweep, arguments, true);

    add_inspect(add(Command::inspect, "inspect", "Show what is understood of the data, and solve nothing"), arguments);

    Flags devices(add(Command::devices, "devices", "List the CPU and the GPUs"), "Options");
    devices.toggle("--check", arguments.check, "Compare each GPU with the CPU");
    devices.toggle("--tune", arguments.tune, "Time each GPU against the CPU, and let --device auto follow that");
    devices.whole("--assets", arguments.most_assets, model::max_universe, "The largest market to time (default 50000)");
    devices.text("--output", "FILE", arguments.output, "Also save the report");
    devices.toggle("--json", arguments.json, "Print one JSON object for each device");

    Flags generate(add(Command::generate, "generate", "Print the weekly prices of a synthetic market"), "Options");
    generate.whole("--assets", arguments.assets, model::max_universe, "Columns (default 100)");
    generate.whole("--periods", arguments.periods, 20'000, "Rows (default 260)");
    generate.declared(*request::find_option("seed"), arguments, false);
}

/// As a POSIX shell would need it.
std::string shell_word(const std::string& word) {
    const auto plain = [](char c) {
        return readers::is_letter(c) || readers::is_digit(c) ||
               std::string_view("%+,-./:=_").find(c) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, plain)) { return word; }
    return "'" + CLI::detail::find_and_replace(word, "'", "'\\''") + "'";
}

} // namespace

std::string flag_of(const Option& option) {
    std::string flag = std::string("--") + option.name;
    std::ranges::replace(flag, '_', '-');
    return flag;
}

std::string with_flags(std::string_view message) { return request::respelled(message, flag_of); }

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
    Arguments arguments{.command_line = "sparsefolio"};
    for (int i = 1; i < count; ++i) { arguments.command_line += " " + shell_word(words[i]); }
    CLI::App app("Finds portfolios of few assets and rebalances of few trades, and proves them where it can.",
                 "sparsefolio");
    app.set_version_flag("--version", std::string("sparsefolio ") + version());
    app.require_subcommand(0, 1);
    add_commands(app, arguments);
    try {
        app.parse(count, words);
    } catch (const CLI::Success& request) {
        app.exit(request);
        return {};
    } catch (const CLI::ParseError& error) { refuse("{}; see --help", error.what()); }
    if (app.get_subcommands().empty()) {
        refuse("name a command: solve, sweep, inspect, devices or generate; see --help");
    }
    return arguments;
}

} // namespace sparsefolio::cli
