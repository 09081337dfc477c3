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

enum class ModelFormat : std::uint8_t { mps, lp };

/// By a file's ending. Like the next, it throws InputError.
ModelFormat model_format_of(const std::string& path);

/// The request as a mixed-integer model for another solver, with the request's own value as its objective.
std::string model_text(const Market& market, const Target& target, const Limits& limits, ModelFormat format);

} // namespace sparsefolio
