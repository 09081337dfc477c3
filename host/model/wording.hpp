// Numbers and lists as messages show them. The solver's library needs nothing but Eigen, so no fmt here.
// A message names an option as `max_assets`, and each front end turns that into its own spelling.
#pragma once

#include <string>
#include <vector>

namespace sparsefolio::model {

std::string figure(double value, int digits = 6);
std::string percent(double fraction, int digits = 6);

/// A text or a number, as it stands in a message.
struct Wording {
    explicit Wording(std::string_view part);
    explicit Wording(double part);
    std::string text;
};

/// The pattern with each {} replaced by the next of the parts.
std::string worded(std::string_view pattern, std::initializer_list<Wording> parts);
template <class... Parts> std::string worded(std::string_view pattern, const Parts&... parts) {
    return worded(pattern, {Wording(parts)...});
}

/// "1 asset", "2 assets"
std::string counted(long count, const std::string& noun);

/// "A, B and C", or "A, B, C and 4 more".
std::string listed(const std::vector<std::string>& items, std::size_t most = 5);

} // namespace sparsefolio::model
