// A request's tables, read against its market once. The book then gives the limits of any account and case.
#pragma once

#include "host/request/mandate/accounts.hpp"
#include "host/request/mandate/tables.hpp"

namespace sparsefolio::request {

class Book {
public:
    /// What the reader of the data left out, and saw last.
    struct History {
        std::vector<std::string> dropped;
        std::vector<Coverage> coverage;
        bool dated = false;
    };

    /// The tables are matched, and the last `unmodelled` assets of the market are the holdings that it took in for
    /// them.
    Book(Request request, Tables tables, Market market, History history, std::size_t unmodelled, Notes& notes);

    /// Those that a case with no account stands for: none, unless the holdings have several. One that has only rules
    /// is among them, so that its case says so.
    [[nodiscard]] std::span<const std::string> open_accounts() const { return open_accounts_; }

    /// Some table has rows for single accounts.
    [[nodiscard]] bool has_own_rules() const;

    /// As the holdings spell it, or empty if they have no column of accounts.
    [[nodiscard]] std::string name_of_account(const model::Case& each) const;

    /// Any thread may call it. Throws InputError.
    [[nodiscard]] model::OwnLimits limits_of(const model::Case& each, Notes& notes) const;

    /// For one solve. Throws InputError if the account is left open.
    Limits own_limits(Notes& notes);

    /// After that: the account's worth, its cash and its unrealised gain, in words. Empty if there is no account.
    [[nodiscard]] const std::string& account_read() const { return account_read_; }

    /// For a sweep or an inspection. Of several accounts the first that is sound leads, so a fault of the request is
    /// refused here, and one of an account is left to its own case. The result refers to this book. Where the request
    /// makes no sense by itself, as a horizon with no cost, it is tried with the `first` case's own numbers.
    model::CaseLimits case_limits(Notes& notes, const std::function<model::OwnNumbers()>& first = {});

    /// With what reading them came to.
    [[nodiscard]] const Tables& tables() const { return tables_; }
    [[nodiscard]] const PriceSources& prices() const { return prices_; }

private:
    [[nodiscard]] std::optional<Table> holdings_of(const std::string& account, Notes& notes) const;
    model::CaseLimits case_limits_from(model::Case lead, Notes& notes);
    [[nodiscard]] Limits limits_under(const model::Terms& terms, Notes& notes) const;
    [[nodiscard]] const std::vector<Holding>* known_benchmark(const std::string& text) const;
    [[nodiscard]] std::shared_ptr<const Limits> shared_limits(const model::Case& each, Notes& notes) const;
    model::OwnLimits limits_of(const model::Case& each, std::optional<Table>& holdings, Notes& notes,
                               std::optional<double>* gain = nullptr) const;
    Limits inspected_limits(const model::Case& each, Notes& notes);

    Request request_;
    Tables tables_;
    std::string account_read_;
    Market market_;
    History history_;
    Universe universe_;
    PriceSources prices_;
    Limits common_; // without the holdings
    std::vector<std::string> open_accounts_;
    std::vector<std::pair<std::string, std::string>> strays_;

    // The latest that cases with an account have shared.
    mutable std::mutex mutex_;
    mutable model::Terms shared_terms_;
    mutable std::shared_ptr<const Limits> shared_;
    mutable std::map<std::string, std::vector<Holding>> benchmarks_; // by their rows; a firm has few, each many times
};

} // namespace sparsefolio::request
