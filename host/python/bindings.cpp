// The C++ interface, and the rules for input that it shares with the command line, for the Python package to wrap.
#include "host/input/limits.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <future>

namespace {

namespace nb = nanobind;
using namespace sparsefolio;

using Array = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Names = std::vector<std::string>;

std::vector<double> values_of(const Array& array) { return {array.data(), array.data() + array.size()}; }

/// Python handles a signal only on its main thread and with the GIL, so the work goes to another thread
/// while this one looks in now and then.
template <class Work> auto interruptibly(Options options, Work work) {
    std::atomic<bool> interrupted = false;
    options.interrupted = [&] { return interrupted.load(); };
    auto outcome = std::async(std::launch::async, [&] { return work(options); });
    const auto ready = [&] {
        const nb::gil_scoped_release release;
        return outcome.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
    };
    while (!ready()) {
        if (!interrupted && PyErr_CheckSignals() != 0) { interrupted = true; }
    }
    if (interrupted) { throw nb::python_error(); }
    return outcome.get();
}

/// A market, with what was learnt in making it.
struct Loaded {
    Market market;
    std::optional<double> periods_per_year;
    Names dropped;
    Names warnings;
};

Loaded with_warnings(Loaded loaded) {
    loaded.warnings.insert(loaded.warnings.end(), loaded.market.warnings().begin(), loaded.market.warnings().end());
    return loaded;
}

/// `values` is assets by periods, and `labels` are the periods', or empty.
Loaded from_history(const Names& names, const Array& values, const Names& labels, bool headed_as_dates, bool prices,
                    const input::Request& request, const input::Tables& tables) {
    input::HistoryRules rules = request.history;
    rules.needed = input::needed_assets(request, tables);
    if (rules.percent && prices) { throw InputError("`percent` goes with `returns`"); }
    if (names.empty()) { throw InputError("the data has no assets"); }
    input::DatedTable table{.rows = values.shape(1)};
    for (std::size_t j = 0; j < names.size(); ++j) {
        table.series.push_back({names[j], {values.data() + j * table.rows, values.data() + (j + 1) * table.rows}});
        for (double& value : table.series.back().values) {
            value = !prices && input::is_missing_return(value) ? NAN : value / (rules.percent ? 100 : 1);
        }
    }
    const input::Quantity quantity = prices ? input::Quantity::prices : input::Quantity::returns;
    const std::string source = prices ? "`prices`" : "`returns`";
    input::Notes notes;
    if (const std::vector<input::WrittenDate> dates = input::dates_of_labels(labels, headed_as_dates); !dates.empty()) {
        const auto place = [&](std::size_t row) { return source + ", row " + input::shown(labels[row]); };
        input::Timeline(source, place, notes).sort(table, dates, rules.date_order);
    }
    auto [history, times, dropped] = input::complete_history(std::move(table), rules, quantity, notes);
    return with_warnings({input::estimate(std::move(history), rules.estimation, quantity),
                          model::frequency_of(times).periods_per_year, dropped, notes.warnings});
}

std::string benchmark_among(const Names& names, const input::Request& request) {
    input::refuse_history_rules(request.history);
    return input::spelled_as_in(names, request.history.estimation.benchmark);
}

void bind_market(nb::module_& module) {
    const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
    nb::class_<Loaded>(module, "Market").def_ro("warnings", &Loaded::warnings);
    module.def("from_history", from_history, unlocked);
    module.def(
        "from_covariance",
        [](const Names& names, const Array& mean, const Array& covariance, const input::Request& request) {
            return with_warnings({Market::from_covariance(names, values_of(mean), values_of(covariance),
                                                          benchmark_among(names, request))});
        },
        unlocked);
    module.def(
        "from_factors",
        [](const Names& names, const Array& mean, int factors, const Array& loadings, const Array& covariance,
           const Array& specific, const input::Request& request) {
            const FactorModel model{factors, values_of(loadings), values_of(covariance), values_of(specific)};
            return with_warnings(
                {Market::from_factors(names, values_of(mean), model, benchmark_among(names, request))});
        },
        unlocked);
    module.def("are_dates",
               [](const Names& labels, bool headed) { return !input::dates_of_labels(labels, headed).empty(); });
    module.def("places", [](const Names& names, const Names& wanted) {
        const input::NameIndex index(names);
        std::vector<std::optional<std::size_t>> places(wanted.size());
        std::ranges::transform(wanted, places.begin(), [&](const std::string& name) { return index.find(name); });
        return places;
    });
}

const input::Option& option_named(const std::string& name) {
    const input::Option* option = input::find_option(name);
    if (option == nullptr) { throw nb::key_error(name.c_str()); }
    return *option;
}

/// Python's `from` is taken.
std::string keyword_of(const input::Option& option) {
    return option.name == std::string_view("from") ? "from_" : option.name;
}

void bind_options(nb::module_& module) {
    nb::class_<input::Option>(module, "Option")
        .def_prop_ro("name", [](const input::Option& option) { return std::string(option.name); })
        .def_prop_ro("keyword", keyword_of)
        .def_prop_ro("placeholder", [](const input::Option& option) { return std::string(option.placeholder); })
        .def_prop_ro("varies", [](const input::Option& option) { return option.scope == input::Scope::each; })
        .def_prop_ro("is_table", &input::Option::is_table)
        .def_prop_ro("is_switch", &input::Option::is_switch)
        .def_prop_ro("is_list", &input::Option::is_list);
    module.def("options",
               [] { return std::vector<input::Option>(input::all_options().begin(), input::all_options().end()); });
    module.def("with_keywords", [](const std::string& message) { return input::respelled(message, keyword_of); });
}

void bind_request(nb::module_& module) {
    nb::class_<input::Request>(module, "Request")
        .def(nb::init())
        .def("set_text", [](input::Request& request, const std::string& name,
                            const std::string& text) { option_named(name).set(request, text); })
        .def("set_number", [](input::Request& request, const std::string& name, double value) {
            option_named(name).set(request, value);
        });
    nb::class_<input::Table>(module, "Table")
        .def("__init__",
             [](input::Table* table, const std::string& source, Names header, const std::vector<Names>& rows) {
                 new (table) input::Table{.source = source, .header = {source, std::move(header)}};
                 for (const Names& cells : rows) {
                     table->rows.push_back({source + ", row " + std::to_string(table->rows.size() + 1), cells});
                 }
             });
    nb::class_<Target>(module, "Target").def("get", [](const Target& target, const std::string& name) {
        return option_named(name).get(target);
    });
    module.def("case_over", [](const input::Request& row, const input::Request& request, const Loaded& loaded) {
        Target target = input::case_over(row.target, request.target);
        if (!target.periods_per_year) { target.periods_per_year = loaded.periods_per_year; }
        return target;
    });
    const nb::class_<Limits> limits(module, "Limits");
    module.def("read_limits", [](const input::Request& request, const input::Tables& tables, Loaded& loaded) {
        input::Notes notes;
        Limits read = input::read_limits(request, tables, {loaded.market.names(), loaded.dropped}, notes);
        loaded.warnings.insert(loaded.warnings.end(), notes.warnings.begin(), notes.warnings.end());
        return read;
    });
}

void bind_result(nb::module_& module) {
    nb::class_<Holding>(module, "Holding").def_ro("asset", &Holding::asset).def_ro("weight", &Holding::weight);
    nb::class_<OutOfSample>(module, "OutOfSample")
        .def_ro("periods", &OutOfSample::periods)
        .def_ro("mean", &OutOfSample::mean)
        .def_ro("deviation", &OutOfSample::deviation)
        .def_ro("sharpe", &OutOfSample::sharpe);
    nb::class_<Markowitz>(module, "Markowitz")
        .def_ro("count", &Markowitz::count)
        .def_ro("variance", &Markowitz::variance)
        .def_ro("out_of_sample", &Markowitz::out_of_sample);
    nb::class_<Result>(module, "Result")
        .def_prop_ro("status", [](const Result& result) { return to_string(result.status); })
        .def_ro("weights", &Result::weights)
        .def_ro("lower_bound", &Result::lower_bound)
        .def_ro("expected_return", &Result::expected_return)
        .def_ro("variance", &Result::variance)
        .def_ro("out_of_sample", &Result::out_of_sample)
        .def_ro("markowitz", &Result::markowitz)
        .def_ro("message", &Result::message)
        .def_ro("device", &Result::device)
        .def_ro("device_failed", &Result::device_failed)
        .def_ro("seed", &Result::seed)
        .def_ro("local_searches", &Result::local_searches)
        .def_ro("seconds", &Result::seconds)
        .def_ro("seconds_to_best", &Result::seconds_to_best)
        .def_prop_ro("objective", [](const Result& result) { return to_string(result.objective); })
        .def_ro("value", &Result::value)
        .def_ro("bound", &Result::bound)
        .def_ro("gap", &Result::gap)
        .def_ro("trades", &Result::trades)
        .def_ro("turnover", &Result::turnover)
        .def_ro("warnings", &Result::warnings);
}

} // namespace

NB_MODULE(_core, module) {
    module.attr("version") = version();
    const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
    bind_options(module);
    bind_request(module);
    bind_market(module);
    bind_result(module);
    module.def(
        "solve", [](const Loaded& loaded, const Target& target, const Limits& limits, const input::Request& request) {
            return interruptibly(request.options,
                                 [&](const Options& polled) { return solve(loaded.market, target, limits, polled); });
        });
    module.def("sweep", [](const Loaded& loaded, const std::vector<Target>& cases, const Limits& limits,
                           const input::Request& request) {
        return interruptibly(request.options,
                             [&](const Options& polled) { return sweep(loaded.market, cases, limits, polled); });
    });
}
