// Easing the limits of a request that has no portfolio, as little as will do.
#pragma once

#include "host/search/diagnosis/stated_limits.hpp"

namespace sparsefolio::search {

/// The nearest value of this limit at which the request works, if lifting it is enough.
std::optional<Remedy> remedy_by(const StatedLimit& limit, const Request& request, Oracle& oracle);

struct Easing {
    std::vector<Remedy> changes;
    std::vector<EasedLimit> limits;

    void apply_to(Request& request) const;
    [[nodiscard]] std::string text() const;
};

/// For a request that works with all of these lifted. Each in turn is put back as far as it will go while those after
/// it are still lifted, so the first gives way least. It has no changes if that fails.
Easing put_back(const Request& request, std::span<const StatedLimit> lifted, Oracle& oracle);

/// The names in `relax`, where an entry may be a list of A,B. Throws InputError for one that is no limit's.
std::vector<std::string> names_to_relax(const std::vector<std::string>& relax, const Limits& limits);

/// Eases the limits of the first name, and those of the next only if that is not enough.
Easing ease(const Request& request, const std::vector<std::string>& names, const model::MarketData& market,
            Oracle& oracle);

} // namespace sparsefolio::search
