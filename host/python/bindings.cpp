// The C++ interface, as it is, for the Python package to wrap.
#include "host/model/calendar.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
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

void bind_market(nb::module_& module) {
    nb::enum_<Estimator>(module, "Estimator")
        .value("sample", Estimator::sample)
        .value("ledoit-wolf", Estimator::ledoit_wolf);
    nb::class_<Market>(module, "Market").def_prop_ro("warnings", &Market::warnings);

    // `values` is assets by periods.
    module.def("from_history", [](Names names, const Array& values, bool prices, bool log_returns,
                                  std::optional<int> train, Estimator estimator, std::string benchmark) {
        const auto periods = static_cast<int>(values.ndim() == 2 ? values.shape(1) : 0);
        const nb::gil_scoped_release release;
        return (prices ? Market::from_prices : Market::from_returns)(
            {std::move(names), values_of(values), periods}, {log_returns, train, estimator, std::move(benchmark)});
    });
    module.def("from_covariance",
               [](Names names, const Array& mean, const Array& covariance, const std::string& benchmark) {
                   const nb::gil_scoped_release release;
                   return Market::from_covariance(std::move(names), values_of(mean), values_of(covariance), benchmark);
               });
    module.def("from_factors", [](Names names, const Array& mean, int factors, const Array& loadings,
                                  const Array& covariance, const Array& specific, const std::string& benchmark) {
        const nb::gil_scoped_release release;
        return Market::from_factors(std::move(names), values_of(mean),
                                    {factors, values_of(loadings), values_of(covariance), values_of(specific)},
                                    benchmark);
    });
    module.def("periods_per_year",
               [](const std::vector<model::Instant>& times) { return model::frequency_of(times).periods_per_year; });
}

void bind_request(nb::module_& module) {
    nb::class_<Target>(module, "Target")
        .def(nb::init())
        .def_rw("target_return", &Target::target_return)
        .def_rw("min_return", &Target::min_return)
        .def_rw("max_variance", &Target::max_variance)
        .def_rw("max_volatility", &Target::max_volatility)
        .def_rw("risk_slack", &Target::risk_slack)
        .def_rw("max_assets", &Target::max_assets)
        .def_rw("annual", &Target::annual)
        .def_rw("periods_per_year", &Target::periods_per_year);
    nb::class_<Group>(module, "Group").def(nb::init<std::string, Names, double, double>());
    nb::class_<Limits>(module, "Limits").def(nb::init<double, double, std::vector<Group>, Names, Names>());
    nb::enum_<Method>(module, "Method").value("auto", Method::automatic).value("mbh", Method::mbh);
    nb::enum_<Penalty>(module, "Penalty").value("log", Penalty::log).value("exp", Penalty::exp);
    nb::class_<Options>(module, "Options")
        .def(nb::init())
        .def_rw("method", &Options::method)
        .def_rw("penalty", &Options::penalty)
        .def_rw("effort", &Options::effort)
        .def_rw("local_searches", &Options::local_searches)
        .def_rw("patience", &Options::patience)
        .def_rw("chains", &Options::chains)
        .def_rw("prove", &Options::prove)
        .def_rw("time_limit", &Options::time_limit)
        .def_rw("seed", &Options::seed)
        .def_rw("threads", &Options::threads)
        .def_rw("device", &Options::device);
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
        .def_ro("seconds_to_best", &Result::seconds_to_best);
}

} // namespace

NB_MODULE(_core, module) {
    module.attr("version") = version();
    const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
    bind_market(module);
    bind_request(module);
    bind_result(module);
    module.def("solve", [](const Market& market, const Target& target, const Limits& limits, const Options& options) {
        return interruptibly(options, [&](const Options& polled) { return solve(market, target, limits, polled); });
    });
    module.def("sweep", [](const Market& market, const std::vector<Target>& cases, const Limits& limits,
                           const Options& options) {
        return interruptibly(options, [&](const Options& polled) { return sweep(market, cases, limits, polled); });
    });
}
