// One case of a sweep.
#pragma once

#include "host/model/ledger.hpp"

#include <algorithm>
#include <variant>

namespace sparsefolio::model {

/// A number that a table of cases may give in place of the request's. One with no member here is a target's or a
/// setting, where a choice is its place among the others.
struct OwnNumber {
    std::string_view name;
    std::variant<std::monostate, double Limits::*, std::optional<double> Limits::*, std::optional<int> Limits::*>
        member;
};

inline constexpr auto own_numbers = std::to_array<OwnNumber>({
    {"budget", &Limits::budget},
    {"max_weight", &Limits::max_weight},
    {"min_weight", &Limits::min_weight},
    {"large_weight", &Limits::large_weight},
    {"max_large_total", &Limits::max_large_total},
    {"max_short", &Limits::max_short},
    {"borrow_cost", &Limits::borrow_cost},
    {"max_active_weight", &Limits::max_active_weight},
    {"min_trade", &Limits::min_trade},
    {"trade_cost", &Limits::trade_cost},
    {"impact", &Limits::impact},
    {"impact_power", &Limits::impact_power},
    {"horizon", &Limits::horizon},
    {"trade_fee", &Limits::trade_fee},
    {"tax_rate", &Limits::tax_rate},
    {"short_term_tax_rate", &Limits::short_term_tax_rate},
    {"wash_window", &Limits::wash_window},
    {"max_gain", &Limits::max_gain},
    {"max_short_term_gain", &Limits::max_short_term_gain},
    {"max_loss", &Limits::max_loss},
    {"min_assets", {}},
    {"risk_free", {}},
    {"method", {}},
    {"effort", {}},
    {"local_searches", {}},
    {"patience", {}},
    {"chains", {}},
    {"penalty", {}},
    {"seed", {}},
});

/// From here on they are settings of the search.
inline constexpr std::size_t first_setting = 22;
static_assert(own_numbers[first_setting].name == "method");

using OwnNumbers = std::array<std::optional<double>, own_numbers.size()>;

/// The limits and settings that may differ from case to case.
struct Terms {
    std::optional<double> cash; ///< beside that in the holdings
    std::optional<double> min_budget;
    std::optional<double> max_budget;
    std::optional<double> max_tax;
    OwnNumbers own{};

    auto operator<=>(const Terms&) const = default;

    /// All but the cash, which goes into an account as that is read.
    void apply_to(Limits& limits) const {
        limits.min_budget = min_budget;
        limits.max_budget = max_budget;
        limits.max_tax = max_tax;
        for (std::size_t i = 0; i < own.size(); ++i) {
            const std::optional<double> value = own.at(i);
            const auto set = [&]<class Member>(Member member) {
                if constexpr (std::is_same_v<Member, std::optional<int> Limits::*>) {
                    limits.*member = static_cast<int>(value.value_or(0));
                } else if constexpr (std::is_member_pointer_v<Member>) {
                    limits.*member = value.value_or(0);
                }
            };
            if (value) { std::visit(set, own_numbers.at(i).member); }
        }
    }

    [[nodiscard]] Options applied_to(Options options) const {
        const auto [method, effort, searches, patience, chains, penalty, seed] = settings();
        if (method) { options.method = static_cast<Method>(*method); }
        if (effort) { options.effort = *effort; }
        if (searches) { options.local_searches = static_cast<long>(*searches); }
        if (patience) { options.patience = static_cast<int>(*patience); }
        if (chains) { options.chains = static_cast<int>(*chains); }
        if (penalty) { options.penalty = static_cast<Penalty>(*penalty); }
        if (seed) { options.seed = static_cast<std::uint64_t>(*seed); }
        return options;
    }

    [[nodiscard]] bool has_own_limits() const {
        return std::ranges::any_of(std::span(own).first(first_setting), [](auto number) { return number.has_value(); });
    }

private:
    [[nodiscard]] auto settings() const -> std::array<std::optional<double>, own_numbers.size() - first_setting> {
        decltype(settings()) numbers;
        std::ranges::copy(std::span(own).subspan(first_setting), numbers.begin());
        return numbers;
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
