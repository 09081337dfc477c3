#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace sparsefolio::request {

/// What there is to tell the user about how their input was understood.
struct Notes {
    std::vector<std::string> choices; ///< what was taken where there was a choice
    std::vector<std::string> warnings;

    /// One table may be read for several things.
    void warn(std::string warning) {
        if (std::ranges::find(warnings, warning) == warnings.end()) { warnings.push_back(std::move(warning)); }
    }

    void chose(std::string choice) {
        if (std::ranges::find(choices, choice) == choices.end()) { choices.push_back(std::move(choice)); }
    }
};

} // namespace sparsefolio::request
