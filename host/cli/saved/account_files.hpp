// The orders of accounts, their sales lot by lot, and the lots and sales that the next rebalance reads.
#pragma once

#include "host/cli/case_list.hpp"

#include <set>

namespace sparsefolio::cli {

class AccountFiles {
public:
    /// For a solve, and for a sweep. They refuse what could not be saved without loss, before any time is spent.
    AccountFiles(const Arguments& arguments, const Inputs& inputs);
    AccountFiles(const Arguments& arguments, const Inputs& inputs, const CaseList& cases);

    [[nodiscard]] bool wants(AccountFile file) const { return !path(file).empty(); }

    /// What one case adds to each file. Any thread may call it.
    [[nodiscard]] ByAccountFile lines_of(std::size_t index, const model::Case& each, const Result& result) const;

    /// `write_lines` gives a file those of all cases.
    void save(const std::function<void(AccountFile, std::ostream&)>& write_lines) const;

private:
    [[nodiscard]] const std::string& path(AccountFile file) const {
        return arguments_.account_files.at(static_cast<std::size_t>(file));
    }
    [[nodiscard]] bool replaces(AccountFile file, const char* option) const;
    [[nodiscard]] const request::Table* table(const char* option) const;
    void check_nothing_is_lost() const;

    [[nodiscard]] std::string account_cell(const std::string& name) const;
    [[nodiscard]] std::string headings(AccountFile file) const;
    [[nodiscard]] std::string lots_after(const model::Case& each, const std::optional<Orders>& orders) const;
    void write_earlier_sales(std::ostream& file) const;

    const Arguments& arguments_;
    const Inputs& inputs_;
    bool is_sweep_ = false;
    bool names_accounts_;
    std::set<std::string> solved_; // the accounts of the cases
};

} // namespace sparsefolio::cli
