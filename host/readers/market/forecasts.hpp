#pragma once

#include "host/readers/market/load.hpp"

namespace sparsefolio::readers {

/// The word that `mean` takes for no forecasts at all.
inline constexpr std::string_view zero_mean = "zero";

/// Gives a market that was estimated from a history the user's own means: those in a file, or zeros.
void replace_mean(Loaded& loaded, const std::string& path, Reading& reading);

} // namespace sparsefolio::readers
