#pragma once

#include "sparsefolio/error.hpp"
#include "sparsefolio/market.hpp"
#include "sparsefolio/request.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio {

const char* version();

/// Throws InputError for a request that makes no sense. One that cannot be met is a Result.
Result solve(const Market& market, const Target& target, const Limits& limits = {}, const Options& options = {});

/// Solves many cases at once, and returns their results in order. Cases that an interruption kept from
/// finishing are left off the end.
std::vector<Result> sweep(const Market& market, const std::vector<Target>& cases, const Limits& limits = {},
                          const Options& options = {});

} // namespace sparsefolio
