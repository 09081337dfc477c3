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

    /// Those that a case with no account stands for: none, unless the holdings have several.
    [[nodiscard]] std::span<const std::string> open_accounts() const;

    /// For one solve. Throws InputError if the account is left open.
    Limits own_limits(Notes& notes);

    /// After that: the account's worth, its cash and its unrealised gain, in words. Empty if there is no account.
    [[nodiscard]] const std::string& account_read() const { return account_read_; }

    /// For a sweep or an inspection. Of several accounts the first that is sound leads, so a fault of the request is
    /// refused here, and one of an account is left to its own case. The result refers to this book.
    model::CaseLimits case_limits(Notes& notes);

    /// With what reading them came to.
    [[nodiscard]] const Tables& tables() const { return tables_; }
    [[nodiscard]] const PriceSources& prices() const { return prices_; }

private:
    [[nodiscard]] std::optional<Table> holdings_of(const std::string& account, Notes& notes) const;
    [[nodiscard]] std::shared_ptr<const Limits> shared_limits(model::Terms terms, Notes& notes) const;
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

    // The latest that cases with an account have shared.
    mutable std::mutex mutex_;
    mutable model::Terms shared_terms_;
    mutable std::shared_ptr<const Limits> shared_;
};

} // namespace sparsefolio::request
