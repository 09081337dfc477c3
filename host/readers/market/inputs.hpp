// From a request and its paths to what the solver takes. Both front ends go through here.
#pragma once

#include "host/readers/market/load.hpp"
#include "host/request/mandate/book.hpp"

namespace sparsefolio::readers {

/// Gives `reading` the request's answers to what files leave open.
void steer(Reading& reading, const Request& request);

/// Adds the tables of a mandate that `paths` names, to any that are already prepared.
void read_mandate_tables(const Paths& paths, const Request& request, Reading& reading, Tables& tables);

/// The market gains the holdings that the data has too little of.
std::shared_ptr<Book> book_on(Loaded& data, const Request& request, Tables tables, Notes& notes);

} // namespace sparsefolio::readers
