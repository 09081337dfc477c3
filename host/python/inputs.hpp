#pragma once

#include "host/readers/market/inputs.hpp"

#include <nanobind/nanobind.h>

namespace sparsefolio::python {

/// A request's data and limits, read by the command line's rules. One of the load functions comes between add_table()
/// and open_book().
struct Inputs {
    request::Request request;
    readers::Reading reading;
    request::Tables tables;
    request::HistoryRules rules;
    std::optional<readers::Loaded> loaded;
    std::shared_ptr<request::Book> book;

    [[nodiscard]] readers::Loaded& data() {
        if (!loaded) { throw std::logic_error("no data was loaded"); }
        return *loaded;
    }
};

void bind_inputs(nanobind::module_& module);

} // namespace sparsefolio::python
