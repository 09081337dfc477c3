#include "host/cli/arguments.hpp"

#include "host/data/numbers.hpp"
#include "host/data/words.hpp"
#include "host/model/market_data.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <CLI/CLI.hpp>

#include <charconv>

namespace sparsefolio::cli {

namespace {

using data::refuse;

constexpr std::array fraction_fields{&Target::target_return, &Target::min_return, &Target::max_variance,
                                     &Target::max_volatility, &Target::risk_slack};
constexpr std::size_t count_field = fraction_fields.size();

double number(const std::string& flag, std::string_view text) {
    const std::optional<data::Number> parsed = data::parse_number(data::trimmed(text), data::Decimal::point);
    if (!parsed || text.find(',') != std::string_view::npos) {
        refuse("{}: {} is not a number such as 0.12 or 12%", flag, data::shown(text));
    }
    return parsed->value;
}

double whole_number(const std::string& flag, std::string_view text, double most) {
    const double value = number(flag, text);
    if (value != std::floor(value) || value < 1 || value > most) {
        refuse("{}: {} is not a whole number from 1 to {}", flag, data::shown(text), most);
    }
    return value;
}

/// "A,B,C", where each part is a value or LOW:HIGH:COUNT for equally spaced ones.
std::vector<double> value_list(const std::string& flag, const std::string& text) {
    std::vector<double> values;
    for (const std::string& part : CLI::detail::split(text, ',')) {
        const std::vector<std::string> range = CLI::detail::split(part, ':');
        if (range.size() != 3) {
            values.push_back(number(flag, part));
            continue;
        }
        const auto count = static_cast<int>(whole_number(flag, range[2], 1e7));
        for (int i = 0; i < count; ++i) {
            values.push_back(std::lerp(number(flag, range[0]), number(flag, range[1]), i / std::max(count - 1.0, 1.0)));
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

    template <class T> void real(const std::string& flag, const char* kind, T& value, const std::string& help) {
        parsed(flag, kind, [flag, &value](const std::string& text) { value = number(flag, text); }, help);
    }

    template <class T> void whole(const std::string& flag, T& value, double most, const std::string& help) {
        parsed(
            flag, "N",
            [flag, &value, most](const std::string& text) { value = static_cast<int>(whole_number(flag, text, most)); },
            help);
    }

    /// `names` has one word for each value of the enumeration, in order, between bars.
    template <class Enum>
    void choice(const std::string& flag, const std::string& names, Enum& value, const std::string& help) {
        const auto take = [flag, names, &value](const std::string& text) {
            const std::vector<std::string> words = CLI::detail::split(names, '|');
            const auto word = std::ranges::find(words, data::lower_case(text));
            if (word == words.end()) { refuse("{}: {} is not one of {}", flag, data::shown(text), names); }
            value = static_cast<Enum>(word - words.begin());
        };
        parsed(flag, names, take, help);
    }

    void seed(std::uint64_t& value) {
        const auto take = [&value](const std::string& text) {
            const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
            if (error != std::errc() || end != text.data() + text.size()) {
                refuse("--seed: {} is not a whole number from 0 to 2^64 - 1", data::shown(text));
            }
        };
        parsed("--seed", "N", take, "Seed of the random numbers (default 0)");
    }

private:
    CLI::App& command_;
    std::string group_;
};

void add_data(Flags flags, data::Source& source) {
    flags.text("--prices", "PATH", source.prices,
               "Prices: a table, files or a folder with one asset each, or - for standard input");
    flags.text("--returns", "PATH", source.returns, "Returns, likewise");
    flags.text("--mean", "FILE", source.mean, "Expected returns, with --covariance or a factor model");
    flags.text("--covariance", "FILE", source.covariance, "Covariance matrix");
    flags.text("--loadings", "FILE", source.loadings, "Factor model: assets by factors");
    flags.text("--factor-covariance", "FILE", source.factor_covariance, "Factor model: factors by factors");
    flags.text("--specific-variance", "FILE", source.specific_variance, "Factor model: one variance for each asset");
    flags.text("--orlib", "FILE", source.orlib, "An OR-Library port or indtrack file");
    flags.toggle("--log-returns", source.estimation.log_returns, "Take log returns of the prices, not simple ones");
    flags.toggle("--percent", source.percent, "The returns are in percent");
    flags.text("--from", "DATE", source.from, "First row to keep");
    flags.text("--to", "DATE", source.to, "Last row to keep");
    flags.whole("--train", source.estimation.train, 1e9, "Estimate on the first N returns, and score on the rest");
    flags.choice("--estimator", "sample|ledoit-wolf", source.estimation.estimator,
                 "Covariance estimator (default sample)");
    flags.text("--benchmark", "NAME", source.estimation.benchmark,
               "Track this column: return and risk are in excess of it");
    flags.choice("--missing", "auto|drop-assets|drop-rows|error", source.missing,
                 "Missing values (default: drop whichever loses least)");
}

void add_reading(Flags flags, data::Reading& reading) {
    flags.text("--column", "NAME", reading.column, "The field to read (default: adjusted close, or close)");
    flags.text("--sheet", "NAME", reading.sheet, "The sheet of a workbook");
    flags.choice("--date-order", "auto|dmy|mdy", reading.date_order, "Day or month first");
    flags.choice("--decimal", "auto|point|comma", reading.decimal, "The decimal mark");
    flags.text("--encoding", "NAME", reading.encoding, "Such as cp1251 or shift_jis");
}

void add_targets(Flags flags, Arguments& arguments, bool lists) {
    constexpr std::array helps{"Expected return, exactly",
                               "Expected return, at least",
                               "Fewest assets under this variance",
                               "Fewest assets under this volatility",
                               "Fewest assets within this share of the least variance",
                               "Least variance with at most this many assets"};
    for (std::size_t field = 0; field < target_fields.size(); ++field) {
        std::string flag = std::string("--") + target_fields.at(field);
        std::ranges::replace(flag, '_', '-');
        const auto take = [flag, field, lists, &values = arguments.targets.at(field)](const std::string& text) {
            values = lists ? value_list(flag, text) : std::vector{number(flag, text)};
            if (field != count_field) { return; }
            for (double& value : values) { value = whole_number(flag, fmt::format("{:.12g}", value), 1e9); }
        };
        flags.parsed(flag, lists ? "LIST" : (field == count_field ? "K" : "X"), take, helps.at(field));
    }
    flags.toggle("--annual", arguments.annual, "The targets are yearly");
    flags.real("--periods-per-year", "X", arguments.periods_per_year, "Default: from the dates");
}

void add_limits(Flags flags, Arguments& arguments) {
    flags.real("--max-weight", "X", arguments.limits.max_weight, "Largest weight");
    flags.real("--min-weight", "X", arguments.limits.min_weight, "A weight is zero or at least this");
    flags.text("--groups", "FILE", arguments.groups, "CSV of asset,group");
    flags.text("--group-limits", "FILE", arguments.group_limits, "CSV of group,min,max");
    flags.text("--require", "A,B", arguments.limits.require, "Must be held (needs --min-weight)");
    flags.text("--exclude", "A,B", arguments.limits.exclude, "Must not be held");
}

void add_search(Flags flags, Options& options) {
    flags.choice("--method", "auto|mbh", options.method, "mbh is the paper's method alone (default auto)");
    flags.real("--effort", "X", options.effort, "Multiplies the work of --method auto (default 1)");
    flags.toggle("--prove", options.prove, "Go on until the answer is proven or the time limit comes");
    flags.real("--time-limit", "SECONDS", options.time_limit, "For each case");
    flags.whole("--local-searches", options.local_searches, 2e9, "Frank-Wolfe searches in all (mbh: default 500)");
    flags.whole("--patience", options.patience, 2e9, "Failed hops before a chain starts afresh (default 10)");
    flags.whole("--chains", options.chains, 1e5, "Chains that run at once");
    flags.choice("--penalty", "log|exp", options.penalty, "The concave stand-in for the count (default log)");
    flags.seed(options.seed);
    flags.whole("--threads", options.threads, 1024, "Default: all cores");
    flags.text("--device", "auto|cpu|cuda[:N]", options.device, "Where the chains run (default auto)");
}

void add_problem(CLI::App& command, Arguments& arguments, bool lists) {
    add_data({command, "Data"}, arguments.source);
    add_reading({command, "If a file is ambiguous"}, arguments.reading);
    add_targets({command, lists ? "Targets (a LIST is A,B,C or LOW:HIGH:COUNT; lists form a grid)"
                                : "Targets (per period; write 0.12 or 12%)"},
                arguments, lists);
    add_limits({command, "Limits"}, arguments);
    add_search({command, "Search"}, arguments.options);
    Flags(command, "Options").toggle("--json", arguments.json, "Print one JSON object for each case");
}

void add_commands(CLI::App& app, Arguments& arguments) {
    const auto add = [&](Command kind, const char* name, const char* help) -> CLI::App& {
        return *app.add_subcommand(name, help)->callback([kind, &arguments] { arguments.command = kind; });
    };
    add_problem(add(Command::solve, "solve", "Solve one case"), arguments, false);

    CLI::App& sweep = add(Command::sweep, "sweep", "Solve a file or a grid of cases");
    Flags cases(sweep, "Options");
    cases.text("--cases", "FILE", arguments.cases, "CSV with one case a row, such as target_return,max_variance");
    cases.toggle("--paper-grid", arguments.paper_grid,
                 "For each return, five caps from the least variance to the least with 10 assets");
    cases.text("--output", "FILE.csv", arguments.output, "Save results as they come; the same command resumes");
    cases.toggle("--mpi", arguments.mpi, "Spread the cases over MPI ranks");
    add_problem(sweep, arguments, true);

    Flags devices(add(Command::devices, "devices", "List the CPU and the GPUs"), "Options");
    devices.toggle("--check", arguments.check, "Compare each GPU with the CPU");
    devices.toggle("--json", arguments.json, "Print one JSON object for each device");

    Flags generate(add(Command::generate, "generate", "Print the weekly prices of a synthetic market"), "Options");
    generate.whole("--assets", arguments.assets, model::max_universe, "Columns (default 100)");
    generate.whole("--periods", arguments.periods, 20'000, "Rows (default 260)");
    generate.seed(arguments.options.seed);
}

/// As a POSIX shell would need it.
std::string shell_word(const std::string& word) {
    const auto plain = [](char c) {
        return data::is_letter(c) || data::is_digit(c) ||
               std::string_view("%+,-./:=_").find(c) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, plain)) { return word; }
    return "'" + CLI::detail::find_and_replace(word, "'", "'\\''") + "'";
}

} // namespace

std::optional<double> field_of(const Target& target, std::size_t field) {
    return field == count_field ? std::optional<double>(target.max_assets) : target.*fraction_fields.at(field);
}

void set_field(Target& target, std::size_t field, double value) {
    if (field == count_field) {
        target.max_assets = static_cast<int>(value);
    } else {
        target.*fraction_fields.at(field) = value;
    }
}

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
    Arguments arguments{.command_line = "sparsefolio"};
    for (int i = 1; i < count; ++i) { arguments.command_line += " " + shell_word(words[i]); }
    CLI::App app("Finds the portfolio with the fewest assets that meets a return target and a risk cap.",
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
    if (app.get_subcommands().empty()) { refuse("name a command: solve, sweep, devices or generate; see --help"); }
    return arguments;
}

} // namespace sparsefolio::cli
