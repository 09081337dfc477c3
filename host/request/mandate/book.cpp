#include "host/request/mandate/book.hpp"

#include "host/model/mandate.hpp"
#include "host/model/wording.hpp"
#include "host/request/mandate/account_rows.hpp"
#include "host/request/mandate/limits.hpp"
#include "host/request/mandate/own_rules.hpp"
#include "host/request/mandate/position_rows.hpp"

namespace sparsefolio::request {

namespace {

std::string summary_of(const Account& account, std::optional<double> gain) {
    std::unordered_map<std::string_view, double> prices;
    for (const Quote& quote : account.quotes) { prices.emplace(quote.asset, quote.price); }
    double worth = account.cash;
    for (const Position& position : account.positions) { worth += position.shares * prices[position.asset]; }
    const auto in_cents = [](double amount) { return std::round(100 * amount) / 100; };
    return model::worded("an account of {}, worth {} with {} in cash{}",
                         model::counted(std::ssize(account.positions), "position"), in_cents(worth),
                         in_cents(account.cash),
                         gain ? model::worded(" and an unrealised gain of {}", in_cents(*gain)) : "");
}

/// A holding with too little history cannot be weighed against the others, so unless it is excluded it stays as it is.
/// Nobody else may buy it.
void keep_unmodelled(const Universe& universe, const Table& holdings, Limits& limits, Notes& notes) {
    const std::size_t labels = holdings.labels(Heading::asset);
    std::vector<std::string> kept;
    for (std::size_t j = universe.assets().size(); j > 0 && !universe.is_modelled(j - 1); --j) {
        const std::string& name = universe.assets()[j - 1];
        if (std::ranges::count(limits.exclude, name) > 0) { continue; }
        std::erase_if(limits.asset_limits, [&](const AssetLimit& own) { return own.asset == name; });
        if (std::ranges::none_of(holdings.rows,
                                 [&](const Table::Row& row) { return universe.find(row[labels]) == j - 1; })) {
            limits.exclude.push_back(name);
            continue;
        }
        limits.asset_limits.push_back({.asset = name,
                                       .min_weight = 0,
                                       .max_weight = model::largest_weight(limits),
                                       .may_buy = false,
                                       .may_sell = false});
        kept.push_back(shown(name));
    }
    if (kept.empty()) { return; }
    notes.warn("there is too little history of " + model::listed(kept) +
               ", which stays as it is held, and whose risk and return are not counted; `exclude` sells it, and "
               "`missing` drop-rows estimates on the rows that it has");
}

void warn_of_near_twins(const AccountRows& accounts, const std::string& source, Notes& notes) {
    std::unordered_map<std::string, std::string_view> seen;
    for (const std::string& name : accounts.names()) {
        if (const auto [other, is_new] = seen.emplace(keyword(name), name); !is_new && !other->first.empty()) {
            notes.warn(source + ": " + shown(other->second) + " and " + shown(name) + " were taken for two accounts");
            return;
        }
    }
}

void warn_of_lost_quotes(const PriceSources& prices, const Universe& universe, const Limits& limits,
                         const std::string& source, Notes& notes) {
    std::vector<std::string> lost;
    for (std::size_t j = 0; j < prices.history.entries.size() && prices.quotes; ++j) {
        const std::string& name = universe.assets()[j];
        if (!(prices.quotes->entries[j].price > 0) && prices.history.entries[j].price > 0 &&
            std::ranges::count(limits.exclude, name) == 0) {
            lost.push_back(shown(name));
        }
    }
    if (lost.empty()) { return; }
    notes.warn(source + ": there is no quote of " + model::listed(lost) +
               ", so unless the holdings give a price, the last row of `prices` does");
}

[[noreturn]] void refuse_stray(const std::pair<std::string, std::string>& stray) {
    throw InputError(stray.second + ": it has rows for the account " + shown(stray.first) +
                     ", which `holdings` does not have");
}

/// A limit in the holdings looks as if it were honoured.
void warn_of_limits_among(const Table& holdings, Notes& notes) {
    const auto warn = [&](std::size_t column, const std::string& option) {
        notes.warn(holdings.source + ": ignored the column " + holdings.label(column) + ", which only `" + option +
                   "` can give");
    };
    using enum Heading;
    for (const Heading heading : {may_buy, may_sell, buy_cost, sell_cost, required, lower, upper}) {
        if (const Table::Column column = holdings.find(heading)) { warn(*column, "asset_limits"); }
    }
    for (const Option& option : all_options()) {
        if (option.section < Section::objective || option.section > Section::accounts || option.is_table() ||
            is_among(option.name, "account cash asof")) {
            continue;
        }
        const auto column = std::ranges::find(holdings.header.cells, keyword(option.name), keyword);
        if (column != holdings.header.cells.end()) { warn(column - holdings.header.cells.begin(), option.name); }
    }
}

} // namespace

Book::Book(Request request, Tables tables, Market market, History history, std::size_t unmodelled, Notes& notes)
    : request_(std::move(request)), tables_(std::move(tables)), market_(std::move(market)),
      history_(std::move(history)), universe_(market_.names(), history_.dropped, unmodelled) {
    const bool may_need_prices =
        !tables_.empty() || request_.terms.cash || request_.account.is_swept || needs_money(request_, prices_);
    const std::span<const Coverage> coverage = may_need_prices ? history_.coverage : std::span<const Coverage>();
    prices_.latest.assign(coverage.empty() ? 0 : universe_.assets().size(), NAN);
    for (const Coverage& own : coverage) {
        if (const std::optional<std::size_t> asset = universe_.find(own.asset)) {
            prices_.latest[*asset] = own.last_price;
        }
    }
    if (const auto holdings = tables_.find("holdings"); holdings != tables_.end()) {
        const Table& table = holdings->second;
        warn_of_limits_among(table, notes);
        if (table.accounts) { warn_of_near_twins(*table.accounts, table.source, notes); }
        if (table.accounts && table.accounts->names().size() > 1 && request_.account.name.empty()) {
            open_accounts_ = table.accounts->names();
        }
    }
    strays_ = stray_accounts(tables_);
    for (const auto& stray : strays_) {
        if (open_accounts_.empty()) { refuse_stray(stray); }
        open_accounts_.push_back(stray.first);
    }
    for (auto& [option, table] : tables_) {
        if (!table.accounts || !may_have_own_rules(option)) { continue; }
        table = rules_of(table, "");
        if (!table.rows.empty() && (option == "asset_limits" || option == "benchmark_weights")) {
            match_assets(table, universe_, notes);
        }
    }
    common_ = read_limits(request_, tables_, universe_, prices_.latest, notes);
    prices_.history = last_prices(coverage, history_.dated, universe_, common_.as_of);
    if (const auto quotes = tables_.find("quotes"); quotes != tables_.end()) {
        prices_.quotes = read_quotes(quotes->second, universe_, request_.history.date_order, common_.as_of, notes);
        warn_of_lost_quotes(prices_, universe_, common_, quotes->second.source, notes);
    }
}

bool Book::has_own_rules() const {
    return std::ranges::any_of(
        tables_, [](const auto& entry) { return entry.second.accounts && may_have_own_rules(entry.first); });
}

std::string Book::name_of_account(const model::Case& each) const {
    const auto holdings = tables_.find("holdings");
    const AccountRows* accounts = holdings != tables_.end() ? holdings->second.accounts.get() : nullptr;
    if (accounts == nullptr || accounts->names().empty()) { return ""; }
    if (each.account.empty() && accounts->names().size() == 1) { return accounts->names().front(); }
    const std::optional<std::size_t> place = accounts->find(each.account);
    return place ? accounts->names()[*place] : each.account;
}

model::OwnLimits Book::limits_of(const model::Case& each, Notes& notes) const {
    std::optional<Table> holdings = holdings_of(each.account, notes);
    return limits_of(each, holdings, notes);
}

Limits Book::own_limits(Notes& notes) { return inspected_limits(request_.own_case(), notes); }

model::CaseLimits Book::case_limits(Notes& notes, const std::function<model::OwnNumbers()>& first) {
    model::Case lead = request_.own_case();
    try {
        model::CaseLimits limits = case_limits_from(lead, notes);
        if (first && open_accounts().empty()) { const model::Mandate checked(data_of(market_), limits.limits); }
        return limits;
    } catch (const InputError&) {
        lead.terms.own = first ? first() : model::OwnNumbers{};
        if (lead.terms.own == model::OwnNumbers{}) { throw; }
    }
    return case_limits_from(lead, notes);
}

model::CaseLimits Book::case_limits_from(model::Case lead, Notes& notes) {
    model::CaseLimits limits{
        .lead = std::move(lead), .of = [this](const model::Case& each, std::vector<std::string>& warnings) {
            Notes own;
            model::OwnLimits found = limits_of(each, own);
            for (const std::string& warning : open_accounts().empty() ? std::vector<std::string>() : own.warnings) {
                warnings.push_back("account " + shown(each.account) + ": " + warning);
            }
            return found;
        }};
    if (open_accounts().empty()) {
        constexpr double any_cash = 1e6; // where only the cases say how much there is
        if (!tables_.contains("holdings") && !limits.lead.terms.cash && needs_money(request_, prices_) &&
            request_.account.is_swept) {
            limits.lead.terms.cash = any_cash;
        }
        limits.limits = inspected_limits(limits.lead, notes);
        return limits;
    }
    std::exception_ptr first_fault;
    for (const std::string& account : open_accounts()) {
        try {
            limits.lead.account = account;
            Notes own;
            limits.limits = inspected_limits(limits.lead, own);
            const model::Mandate checked(data_of(market_), limits.limits);
            tables_.at("holdings")
                .remarks.push_back("That is " + shown(account) + ", of " +
                                   model::counted(std::ssize(open_accounts()), "account"));
            limits.lead.account.clear(); // so that its own case is read like the others, with its warnings
            return limits;
        } catch (const InputError&) {
            if (!first_fault) { first_fault = std::current_exception(); }
        }
    }
    std::rethrow_exception(first_fault);
}

std::optional<Table> Book::holdings_of(const std::string& account, Notes& notes) const {
    const auto given = tables_.find("holdings");
    if (given == tables_.end()) {
        if (!account.empty()) { throw InputError("`account` needs `holdings`"); }
        return {};
    }
    const Table& all = given->second;
    if (const auto stray = std::ranges::find(strays_, account, [](const auto& own) { return own.first; });
        stray != strays_.end()) {
        refuse_stray(*stray);
    }
    if (!all.accounts && !account.empty()) {
        throw InputError(all.source + ": `account` needs a column of accounts; name it with " +
                         all.flag_for(Heading::account));
    }
    if (!all.accounts || (account == request_.account.name && open_accounts().empty())) { return all; }
    Table own{.source = all.source,
              .header = all.header,
              .rows = all.accounts->rows_of(all.accounts->place_of(account)),
              .decimal = all.decimal,
              .first_column = all.first_column,
              .option = all.option,
              .settled = all.settled,
              .uses = all.uses};
    match_assets(own, universe_, notes);
    return own;
}

/// A blank limit stands for the most that any portfolio can have, so under another budget the tables are read again.
Limits Book::limits_under(const model::Terms& terms, Notes& notes) const {
    Limits limits = common_;
    terms.apply_to(limits);
    if (model::largest_weight(limits) != model::largest_weight(common_) || limits.max_short != common_.max_short) {
        Request request = request_;
        request.terms = terms;
        Tables tables = tables_;
        limits = read_limits(request, tables, universe_, prices_.latest, notes);
    }
    limits.account.emplace();
    return limits;
}

const std::vector<Holding>* Book::known_benchmark(const std::string& text) const {
    const std::scoped_lock lock(mutex_);
    const auto known = benchmarks_.find(text);
    return known != benchmarks_.end() ? &known->second : nullptr;
}

std::shared_ptr<const Limits> Book::shared_limits(const model::Case& each, Notes& notes) const {
    model::Terms terms = each.terms;
    terms.cash = {};
    const std::string account = name_of_account(each);
    const std::string index = own_benchmark_text(tables_, account);
    const std::vector<Holding>* known = known_benchmark(index);
    const std::size_t warned = notes.warnings.size();
    if (Tables own = own_tables(tables_, account, universe_, notes, known == nullptr);
        !own.empty() || known != nullptr) {
        Limits limits = limits_under(terms, notes);
        if (known != nullptr) { limits.benchmark_weights = *known; }
        read_tables(request_, own, universe_, prices_.latest, limits, notes);
        constexpr std::size_t most_benchmarks = 64;
        if (const std::scoped_lock lock(mutex_);
            !index.empty() && notes.warnings.size() == warned && benchmarks_.size() < most_benchmarks) {
            benchmarks_.try_emplace(index, limits.benchmark_weights);
        }
        return std::make_shared<const Limits>(std::move(limits));
    }
    if (const std::scoped_lock lock(mutex_); shared_ && terms == shared_terms_) { return shared_; }
    auto limits = std::make_shared<const Limits>(limits_under(terms, notes));
    const std::scoped_lock lock(mutex_);
    shared_terms_ = terms;
    return shared_ = std::move(limits);
}

model::OwnLimits Book::limits_of(const model::Case& each, std::optional<Table>& holdings, Notes& notes,
                                 std::optional<double>* gain) const {
    const std::shared_ptr<const Limits> shared = shared_limits(each, notes);
    auto [weights, account, unrealised] = read_holdings(holdings ? &*holdings : nullptr, each.terms.cash, prices_,
                                                        request_, universe_, *shared, notes, gain != nullptr);
    if (gain != nullptr) { *gain = unrealised; }
    if (account && universe_.is_modelled(universe_.assets().size() - 1)) { return {shared, std::move(account)}; }
    Limits limits = *shared;
    if (!account) { limits.account.reset(); }
    if (!weights.empty()) { limits.holdings = std::move(weights); }
    if (holdings) { keep_unmodelled(universe_, *holdings, limits, notes); }
    return {std::make_shared<const Limits>(std::move(limits)), std::move(account)};
}

Limits Book::inspected_limits(const model::Case& each, Notes& notes) {
    std::optional<Table> holdings = holdings_of(each.account, notes);
    std::optional<double> gain;
    Limits limits = limits_of(each, holdings, notes, &gain).named(universe_.assets());
    if (!holdings) { return limits; }
    Table& kept = tables_.at("holdings");
    kept.uses = holdings->uses;
    kept.remarks = holdings->remarks;
    if (limits.account) {
        account_read_ = summary_of(*limits.account, gain);
        kept.remarks.push_back("A" + account_read_.substr(1));
    }
    return limits;
}

} // namespace sparsefolio::request
