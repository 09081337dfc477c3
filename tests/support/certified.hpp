#pragma once

#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio::testing {

/// Like `solve`. If SPARSEFOLIO_CERTIFICATES names a folder, it saves the certificate there under the result's status,
/// for tools/check_certificates.py.
Result solve_certified(const Market& market, const Target& target, const Limits& limits, Options options);

} // namespace sparsefolio::testing
