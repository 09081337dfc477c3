#include "host/cli/saved/fingerprint.hpp"

#include "host/model/mandate.hpp"
#include "host/request/mandate/account_rows.hpp"
#include "host/request/text/words.hpp"

#include <fmt/format.h>

namespace sparsefolio::cli {

namespace {

/// The options of format 1, without their underscores. Saved files fix this list, and the digest below.
constexpr std::string_view first_options =
    "targetreturn minreturn maxvariance maxvolatility riskslack maxassets annual periodsperyear "
    "maxweight minweight require exclude method penalty effort localsearches patience chains prove timelimit seed";

readers::Digest first_digest(const Inputs& inputs, const Options& options) {
    readers::Digest digest = inputs.data.digest;
    const Limits& limits = inputs.limits.limits;
    digest.add(inputs.flags.target.annual ? inputs.flags.target.periods_per_year : std::nullopt, limits.max_weight,
               limits.min_weight, limits.require, limits.exclude);
    for (const Group& group : limits.groups) { digest.add(group.name, group.assets, group.min, group.max); }
    return digest.add(options.method == Method::mbh, options.penalty == Penalty::exp, options.effort,
                      options.local_searches, options.patience, options.chains, options.prove, options.time_limit,
                      options.seed);
}

void add_account(readers::Digest& digest, const Account& account) {
    digest.add(account.cash);
    for (const auto& [asset, shares, cost, acquired, id] : account.positions) {
        digest.add(asset, shares, cost, acquired ? model::day_text(*acquired) : "");
        if (!id.empty()) { digest.add(id); }
    }
    for (const auto& [asset, price, lot, min_lot] : account.quotes) {
        digest.add(asset, price, lot);
        if (min_lot != 0) { digest.add(min_lot); }
    }
}

/// Every other option and table adds to the digest only where it is used, so a run that uses none keeps its
/// fingerprint.
readers::Digest later_digest(readers::Digest digest, const Limits& limits, const request::Request& request) {
    for (const request::Option& option : request::all_options()) {
        if (option.scope == request::Scope::run && !request::is_among(option.name, first_options) &&
            option.text(request) != option.text({})) {
            digest.add(std::string(option.name), option.text(request));
        }
    }
    const auto add_weights = [&](char table, const std::vector<Holding>& weights) {
        for (const auto& [asset, weight] : weights) { digest.add(table, asset, weight); }
    };
    add_weights('h', limits.holdings);
    add_weights('s', limits.start);
    add_weights('b', limits.benchmark_weights);
    if (limits.account) { add_account(digest, *limits.account); }
    for (const auto& [asset, date, gain] : limits.sales) { digest.add(asset, model::day_text(date), gain); }
    for (const AssetLimit& own : limits.asset_limits) {
        if (!own.identical.empty()) { digest.add(own.identical); }
        digest.add(own.asset, own.min_weight, own.max_weight, own.required);
        if (own.lower || own.upper || !own.may_buy || !own.may_sell || own.buy_cost || own.sell_cost) {
            digest.add(own.lower, own.upper, own.may_buy, own.may_sell, own.buy_cost, own.sell_cost);
        }
        if (own.impact || own.borrow_cost || own.min_active || own.max_active || own.min_trade || own.max_trade) {
            digest.add(own.impact, own.borrow_cost, own.min_active, own.max_active, own.min_trade, own.max_trade);
        }
    }
    for (const Group& group : limits.groups) {
        if (group.min_active || group.max_active) { digest.add(group.name, group.min_active, group.max_active); }
        if (group.penalty) { digest.add(group.name, group.penalty); }
        if (group.min_assets || group.max_assets || !group.shares.empty()) {
            digest.add(group.name, group.min_assets, group.max_assets, group.shares);
        }
    }
    for (const Exposure& exposure : limits.exposures) {
        digest.add(exposure.name, exposure.min, exposure.max, exposure.min_active, exposure.max_active);
        if (exposure.penalty) { digest.add(exposure.penalty); }
        add_weights('e', exposure.values);
    }
    return digest;
}

/// The cases may name any account.
void add_accounts(readers::Digest& digest, const request::Book& book) {
    for (const auto& [option, table] : book.tables()) {
        if (table.accounts && (option != "holdings" || table.accounts->names().size() > 1)) {
            digest.add(table.accounts->packed());
        }
    }
}

} // namespace

std::string fingerprint(const Inputs& inputs, const request::Request& request) {
    readers::Digest digest = later_digest(first_digest(inputs, request.options), inputs.limits.limits, request);
    add_accounts(digest, *inputs.book);
    return fmt::format("run-{:016x}", digest.value());
}

int oldest_format(const Inputs& inputs, const request::Request& request, const CaseList& cases) {
    bool has_own_numbers = false;
    for (std::size_t index = 0; index < cases.size() && !has_own_numbers; ++index) {
        has_own_numbers = cases[index].terms.own != model::OwnNumbers{};
    }
    if (has_own_numbers || inputs.book->has_own_rules() || request.options.explain || !request.options.relax.empty() ||
        model::has_soft_limits(inputs.limits.limits)) {
        return 4;
    }
    if (inputs.limits.limits.account) { return 3; }
    int format = later_digest({}, inputs.limits.limits, request).value() != readers::Digest().value() ? 2 : 1;
    for (std::size_t index = 0; index < cases.size(); ++index) {
        const model::Case each = cases[index];
        if (!each.has_limits_of({})) { return 3; }
        if (each.target.max_trades || each.target.max_turnover || each.target.risk_aversion) { format = 2; }
    }
    return format;
}

} // namespace sparsefolio::cli
