// One case of a sweep.
#pragma once

#include "host/model/ledger.hpp"

namespace sparsefolio::model {

/// The limits that may differ from case to case.
struct Terms {
    std::optional<double> cash; ///< beside that in the holdings
    std::optional<double> min_budget;
    std::optional<double> max_budget;
    std::optional<double> max_tax;

    auto operator<=>(const Terms&) const = default;

    /// All but the cash, which goes into an account as that is read.
    void apply_to(Limits& limits) const {
        limits.min_budget = min_budget;
        limits.max_budget = max_budget;
        limits.max_tax = max_tax;
    }
};

struct Case {
    Target target;
    Terms terms;
    std::string account;

    [[nodiscard]] bool has_limits_of(const Case& other) const {
        return terms == other.terms && account == other.account;
    }
};

/// One case's limits. Where they have an account, cases share all else, and the account in the shared limits is empty.
struct OwnLimits {
    std::shared_ptr<const Limits> limits;
    std::optional<IndexedAccount> account;

    /// With the account in its place.
    [[nodiscard]] Limits named(std::span<const std::string> names) const {
        Limits whole = *limits;
        if (account) { whole.account = account->named(names); }
        return whole;
    }
};

/// Where the limits of a sweep's cases come from.
struct CaseLimits {
    Case lead;     ///< its target plays no part
    Limits limits; ///< the lead's

    /// Those of any other case, with warnings. It throws InputError, and any thread may call it.
    std::function<OwnLimits(const Case&, std::vector<std::string>& warnings)> of;
};

} // namespace sparsefolio::model
