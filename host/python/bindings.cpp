// The C++ interface and the list of options, for the Python package to wrap.
#include "host/explanation/gauges.hpp"
#include "host/model/calendar.hpp"
#include "host/model/carry.hpp"
#include "host/model/mandate.hpp"
#include "host/python/inputs.hpp"
#include "host/report/summary.hpp"
#include "host/report/tables.hpp"
#include "host/report/trace.hpp"
#include "host/request/mandate/carried.hpp"
#include "host/request/options/sweep_columns.hpp"
#include "host/study/sweep.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <future>

namespace {

namespace nb = nanobind;
using namespace sparsefolio;

using python::Inputs;

/// Python handles a signal only on its main thread and with the GIL, so the work goes to another thread
/// while this one looks in now and then.
template <class Work> auto interruptibly(Options options, Work work, const std::function<void()>& look_in = {}) {
    std::atomic<bool> interrupted = false;
    options.interrupted = [&] { return interrupted.load(); };
    auto outcome = std::async(std::launch::async, [&] { return work(options); });
    const auto ready = [&] {
        const nb::gil_scoped_release release;
        return outcome.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
    };
    try {
        while (!ready()) {
            if (PyErr_CheckSignals() != 0) { throw nb::python_error(); }
            if (look_in) { look_in(); }
        }
    } catch (...) {
        interrupted = true;
        while (!ready()) {}
        throw;
    }
    return outcome.get();
}

const request::Option& option_named(const std::string& name) {
    const request::Option* option = request::find_option(name);
    if (option == nullptr) { throw nb::key_error(name.c_str()); }
    return *option;
}

/// Python's `from` is taken.
std::string keyword_of(const request::Option& option) {
    return option.name == std::string_view("from") ? "from_" : option.name;
}

void bind_options(nb::module_& module) {
    nb::class_<request::Option>(module, "Option")
        .def_prop_ro("name", [](const request::Option& option) { return std::string(option.name); })
        .def_prop_ro("keyword", keyword_of)
        .def_prop_ro("placeholder", [](const request::Option& option) { return std::string(option.placeholder); })
        .def_prop_ro("varies", [](const request::Option& option) { return option.scope == request::Scope::each; })
        .def_prop_ro("is_a_case_column",
                     [](const request::Option& option) {
                         return std::ranges::count(request::case_options(), request::find_option(option.name)) > 0;
                     })
        .def_prop_ro("shapes_market",
                     [](const request::Option& option) { return option.scope == request::Scope::data; })
        .def_prop_ro("is_table", &request::Option::is_table)
        .def_prop_ro("is_switch", &request::Option::is_switch)
        .def_prop_ro("is_list", &request::Option::is_list);
    module.def("options", [] {
        return std::vector<request::Option>(request::all_options().begin(), request::all_options().end());
    });
    module.def("with_keywords", [](const std::string& message) { return request::respelled(message, keyword_of); });
}

void bind_request(nb::module_& module) {
    nb::class_<request::Request>(module, "Request")
        .def(nb::init())
        .def("set_text", [](request::Request& request, const std::string& name,
                            const std::string& text) { option_named(name).set(request, text); })
        .def("set_number", [](request::Request& request, const std::string& name, double value) {
            option_named(name).set(request, value);
        });
    nb::class_<model::Case>(module, "Case")
        .def("get", [](const model::Case& each, const std::string& name) { return option_named(name).get(each); })
        .def_ro("account", &model::Case::account);
    module.def("case_over", [](const request::Request& row, const std::vector<std::string>& given, Inputs& inputs) {
        model::Case own = row.own_case();
        for (const std::string& name : given) {
            const request::Option& option = option_named(name);
            option.put(own, request::number_from(name, option.text(row)));
        }
        model::Case each = request::case_over(own, inputs.request.own_case());
        if (!each.target.periods_per_year) { each.target.periods_per_year = inputs.data().periods_per_year; }
        return each;
    });
}

/// `show` is told how many cases have ended, whenever signals are looked for.
std::vector<Result> sweep_with_progress(Inputs& inputs, const std::vector<model::Case>& cases,
                                        const model::CaseLimits& limits, const nb::callable& show) {
    std::atomic<std::size_t> ended = 0;
    const Market& market = inputs.data().market;
    return interruptibly(
        inputs.request.options_for_files(),
        [&](const Options& polled) {
            return study::sweep(market, cases, limits, polled, [&](std::size_t count) { ended = count; });
        },
        [&] { show(ended.load()); });
}

/// A result, with each change of its value or its bound on the way there.
std::pair<Result, std::vector<Progress>> solve_with_history(Inputs& inputs, const model::Case& own,
                                                            const Limits& limits) {
    std::vector<Progress> history;
    Options options = inputs.request.options_for_files();
    options.progress = [&](const Progress& now) {
        const auto same = [](double first, double second) {
            return first == second || (std::isnan(first) && std::isnan(second));
        };
        if (history.empty() || !same(now.value, history.back().value) || !same(now.bound, history.back().bound)) {
            history.push_back(now);
        }
    };
    Result result = interruptibly(
        options, [&](const Options& polled) { return solve(inputs.data().market, own.target, limits, polled); });
    return {std::move(result), std::move(history)};
}

/// A name, whether it is a group's, the portfolio's sum, the least and the most that the limits allow it, and whether
/// one of those binds.
using LimitedSum = std::tuple<std::string, bool, double, double, double, bool>;

std::vector<LimitedSum> limited_sums(Inputs& inputs, const Limits& limits, const Result& result) {
    if (!result.has_portfolio() || (limits.groups.empty() && limits.exposures.empty())) { return {}; }
    const model::MarketData& market = data_of(inputs.data().market);
    const model::Mandate mandate(market, limits);
    const std::vector<double> weights = model::by_asset(market, result.weights);
    const std::vector<double> benchmark = model::by_asset(market, limits.benchmark_weights);
    const std::vector<explanation::Change> lots = explanation::single_lots(mandate, weights);
    std::vector<LimitedSum> sums;
    const auto add = [&](const auto& limit, bool is_group, double low, double high) {
        const model::SumLimit& sum = mandate.sums[sums.size()];
        const explanation::Gauge gauge = explanation::gauge_of(sum, weights);
        const double centre = explanation::gauge_of(sum, benchmark).value;
        sums.emplace_back(limit.name, is_group, gauge.value,
                          std::max(low, centre + limit.min_active.value_or(-HUGE_VAL)),
                          std::min(high, centre + limit.max_active.value_or(HUGE_VAL)), gauge.binds(gauge.reach(lots)));
    };
    for (const Group& group : limits.groups) {
        // A blank was read as the most that any portfolio can have, which is no limit.
        add(group, true, group.min > -limits.max_short ? group.min : -HUGE_VAL,
            group.max < model::largest_weight(limits) ? group.max : HUGE_VAL);
    }
    for (const Exposure& exposure : limits.exposures) {
        add(exposure, false, exposure.min.value_or(-HUGE_VAL), exposure.max.value_or(HUGE_VAL));
    }
    return sums;
}

/// A dict for each item, as in the JSON.
template <class Item> nb::list records(const std::vector<Item>& items) {
    nb::list list;
    for (const Item& item : items) {
        nb::dict record;
        for (const report::Member<Item>& member : report::members_of<Item>) {
            std::visit([&](auto place) { record[member.heading] = item.*place; }, member.place);
        }
        list.append(record);
    }
    return list;
}

template <class Item> std::vector<std::string> headings() {
    std::vector<std::string> all(report::members_of<Item>.size());
    std::ranges::transform(report::members_of<Item>, all.begin(), &report::Member<Item>::heading);
    return all;
}

/// Under the headings of a sweep's columns. Those of an explanation are there only if it is.
nb::dict tables_of(const Result& result) {
    nb::dict tables;
    tables["eased"] = records(result.eased);
    if (const std::optional<Explanation>& explanation = result.explanation) {
        tables["limits"] = records(explanation->limits);
        tables["risk_by_factor"] = records(explanation->risk_by_factor);
        tables["risk_by_asset"] = records(explanation->risk_by_asset);
        tables["reasons"] = records(explanation->reasons);
    }
    return tables;
}

/// An account after a result's orders, if it has any: its lots, its cash, and its sales so far. None unless the
/// limits have an account and a day.
nb::object carried(const Limits& limits, const Result& result) {
    if (!limits.account || !limits.as_of) { return nb::none(); }
    const Orders orders = result.orders.value_or(Orders{.cash = limits.account->cash});
    nb::list lots;
    for (const auto& [asset, shares, cost, acquired, id] :
         model::account_after(*limits.account, orders, *limits.as_of).positions) {
        lots.append(nb::make_tuple(asset, shares, cost.value_or(NAN), acquired ? model::day_text(*acquired) : "", id));
    }
    nb::list sales;
    for (const std::vector<Sale>& list : {limits.sales, model::sales_in(orders, *limits.as_of)}) {
        for (const auto& [asset, date, gain] : list) {
            sales.append(nb::make_tuple(asset, model::day_text(date), gain));
        }
    }
    return nb::make_tuple(lots, orders.cash, sales);
}

nb::dict by_asset(const std::vector<Holding>& holdings) {
    nb::dict weights;
    for (const auto& [asset, weight] : holdings) { weights[nb::str(asset.data(), asset.size())] = weight; }
    return weights;
}

void bind_result(nb::module_& module) {
    nb::class_<Progress>(module, "Progress")
        .def_ro("seconds", &Progress::seconds)
        .def_ro("value", &Progress::value)
        .def_ro("bound", &Progress::bound);
    nb::class_<OutOfSample>(module, "OutOfSample")
        .def_ro("periods", &OutOfSample::periods)
        .def_ro("mean", &OutOfSample::mean)
        .def_ro("deviation", &OutOfSample::deviation)
        .def_ro("sharpe", &OutOfSample::sharpe);
    nb::class_<Markowitz>(module, "Markowitz")
        .def_ro("count", &Markowitz::count)
        .def_ro("variance", &Markowitz::variance)
        .def_ro("out_of_sample", &Markowitz::out_of_sample);
    nb::class_<Orders>(module, "Orders")
        .def_prop_ro("orders",
                     [](const Orders& own) {
                         std::vector<std::tuple<std::string, double, double>> rows;
                         rows.reserve(own.orders.size());
                         for (const auto& [asset, shares, price] : own.orders) {
                             rows.emplace_back(asset, shares, price);
                         }
                         return rows;
                     })
        .def_prop_ro("lots_sold",
                     [](const Orders& own) {
                         std::vector<std::tuple<std::string, double, double, std::string, double, std::string>> rows;
                         rows.reserve(own.lots_sold.size());
                         for (const auto& [asset, shares, cost, acquired, tax, id] : own.lots_sold) {
                             rows.emplace_back(asset, shares, cost, acquired ? model::day_text(*acquired) : "", tax,
                                               id);
                         }
                         return rows;
                     })
        .def_ro("worth", &Orders::worth)
        .def_ro("cash", &Orders::cash)
        .def_ro("costs", &Orders::costs)
        .def_ro("tax", &Orders::tax);
    nb::class_<Result>(module, "Result")
        .def_prop_ro("status", [](const Result& result) { return to_string(result.status); })
        .def_prop_ro("weights", [](const Result& result) { return by_asset(result.weights); })
        .def_prop_ro("count", &Result::count)
        .def_prop_ro("has_portfolio", &Result::has_portfolio)
        .def_prop_ro("cash_weight", &Result::cash_weight)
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
        .def_ro("found_by", &Result::found_by)
        .def_ro("seconds_to_best", &Result::seconds_to_best)
        .def_prop_ro("objective", [](const Result& result) { return to_string(result.objective); })
        .def_ro("value", &Result::value)
        .def_ro("bound", &Result::bound)
        .def_ro("gap", &Result::gap)
        .def_prop_ro("trades", [](const Result& result) { return by_asset(result.trades); })
        .def_ro("orders", &Result::orders)
        .def_ro("turnover", &Result::turnover)
        .def_ro("penalties", &Result::penalties)
        .def_ro("certificate", &Result::certificate)
        .def_prop_ro("tables", tables_of)
        .def_ro("warnings", &Result::warnings);
    module.attr("eased_headings") = headings<EasedLimit>();
    module.attr("limit_headings") = headings<LimitUse>();
    module.attr("reason_headings") = headings<Reason>();
}

} // namespace

NB_MODULE(_core, module) {
    module.attr("version") = version();
    const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
    input_error.attr("__doc__") =
        "The data or a keyword is at fault, and the message names the cause. It is a ValueError.";
    bind_options(module);
    bind_request(module);
    python::bind_inputs(module);
    bind_result(module);
    module.def("solve", solve_with_history);
    module.attr("sweep_format") = request::sweep_file::latest_format;
    module.def("sweep_column_count", request::sweep_file::column_count);
    module.def("sweep_columns", [] {
        std::vector<std::pair<std::string, std::string>> pairs;
        pairs.reserve(request::sweep_file::columns.size());
        for (const auto& column : request::sweep_file::columns) { pairs.emplace_back(column.heading, column.pointer); }
        return pairs;
    });
    module.def("summary", [](const Inputs& inputs, const model::Case& own, const Limits& limits, const Result& result) {
        return request::respelled(report::summary(result, own.target, limits, inputs.rules.estimation.benchmark),
                                  keyword_of);
    });
    module.def("model_text", [](Inputs& inputs, const model::Case& own, const Limits& limits, const std::string& path) {
        return model_text(inputs.data().market, own.target, limits, model_format_of(path));
    });
    module.attr("trace_heading") = report::trace_heading();
    module.def("trace_lines", report::trace_lines);
    module.def("limited_sums", limited_sums);
    module.def("carried", carried);
    module.attr("carried_format") = request::carried_format;
    module.def("holdings_in", [](const Limits& limits) { return by_asset(limits.holdings); });
    module.def("benchmark_in", [](const Limits& limits) { return by_asset(limits.benchmark_weights); });
    module.def("cost_of", [](const Limits& limits, const Result& result) {
        return model::cost_of(result.turnover ? result.trades : result.weights, limits);
    });
    module.def("sweep", sweep_with_progress);
}
