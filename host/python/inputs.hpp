#pragma once

#include "host/data/market/inputs.hpp"

#include <nanobind/nanobind.h>

namespace sparsefolio::python {

/// A request's data and limits, read by the command line's rules. One of the load functions comes between add_table()
/// and read_limits().
struct Inputs {
    input::Request request;
    data::Reading reading;
    input::Tables tables;
    input::HistoryRules rules;
    std::optional<data::Loaded> loaded;

    [[nodiscard]] const data::Loaded& data() const {
        if (!loaded) { throw std::logic_error("no data was loaded"); }
        return *loaded;
    }
};

void bind_inputs(nanobind::module_& module);

} // namespace sparsefolio::python
