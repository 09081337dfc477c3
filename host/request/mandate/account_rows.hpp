// The rows of a table of holdings or of rules, by account. They are packed, since there may be millions.
#pragma once

#include "host/request/mandate/table.hpp"

#include <span>
#include <unordered_map>

namespace sparsefolio::request {

class AccountRows {
public:
    static constexpr std::size_t most_accounts = 100'000;
    static constexpr std::size_t most_lots = 100'000'000;
    static constexpr std::size_t most_bytes = std::size_t{1} << 32U;

    /// `column` of the table names the accounts. In a table of rules a blank is for all, and has the name "".
    AccountRows(const Table& table, std::size_t column);

    /// Throws InputError past the limits.
    void add(const Table::Row& row);

    /// After the last row. Refuses a position that could be any of several accounts'.
    void finish();

    /// In the order of their first rows. Names that differ only in letter case are one account.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// In any letter case. Throws InputError if there is no such account.
    [[nodiscard]] std::size_t place_of(const std::string& name) const;
    [[nodiscard]] std::optional<std::size_t> find(const std::string& name) const;
    [[nodiscard]] std::size_t column() const { return column_; }
    [[nodiscard]] std::vector<Table::Row> rows_of(std::size_t account) const;

    /// Two accounts have the same text if their rows differ only in their names.
    [[nodiscard]] std::string text_of(std::size_t account) const;

    /// The first row with each name of an asset, whichever column those are in.
    [[nodiscard]] std::vector<Table::Row> distinct_rows() const;

    [[nodiscard]] const std::vector<std::string>& packed() const { return packed_; }

private:
    template <class Visit> void for_rows(std::size_t account, Visit visit) const;

    std::string source_;
    std::size_t column_;
    std::size_t labels_;
    bool has_rules_;
    std::vector<std::string> names_;
    std::unordered_map<std::string, std::size_t> places_; // by name, in lower case
    std::vector<std::string> packed_{1}; // by account; a row with no account goes with the row before it
    std::vector<std::size_t> sizes_{0};  // their numbers of rows
    std::size_t latest_ = 0;
    std::size_t lots_ = 0;
    std::size_t bytes_ = 0;
    std::optional<Table::Row> unnamed_; // the first position with no account
};

} // namespace sparsefolio::request
