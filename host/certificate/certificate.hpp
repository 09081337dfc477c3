// A case's problem, its portfolio and a proof of its bound, as the text that sparsefolio.verify checks.
#pragma once

#include "host/search/bound/markowitz.hpp"

namespace sparsefolio::certificate {

struct SolvedCase {
    const model::Problem& problem;
    const Target& target;
    std::span<const model::SumLimit> spare;
    const search::Incumbent& incumbent;
    const search::Root* markowitz = nullptr;
};

/// Throws InputError if the problem alone would fill more than half of the largest file.
void check_size(const model::Problem& problem, const Target& target);

/// Sets the result's certificate, and warns of what that does not show.
void certify(const search::Context& context, const SolvedCase& solved, Result& result);

} // namespace sparsefolio::certificate
