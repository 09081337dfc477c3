#pragma once

#include "host/proof/perspective_proof.hpp"

namespace sparsefolio::search {

/// Runs guided searches side by side, each among more members than the last, and offers what they find. With no `runs`
/// it makes one brief descent. Returns whether any gave a portfolio within the limits.
bool run_guided(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                const Guide& guide, int runs);

} // namespace sparsefolio::search
