#pragma once

#include "host/search/bound/markowitz.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::study {

/// A fault of one case that only solving it can show. In a sweep it is that case's row.
class CaseError : public InputError {
public:
    using InputError::InputError;
};

/// Turns a slack into a cap, for which the least variance may take a search of its own. Returns whether the search for
/// the objective can go on. If not, the incumbent has what is known of the user's own request.
bool cap_by_slack(const search::Context& context, const search::Root& markowitz, double slack, model::Problem& problem,
                  search::Incumbent& incumbent);

} // namespace sparsefolio::study
