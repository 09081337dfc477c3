// Every option of a request, declared once. The flags and their help, Python's keywords, the columns of a sweep's
// cases and its fingerprint are made from this list, and tests hold the manual and Python's type hints to it.
#pragma once

#include "host/model/case.hpp"
#include "host/request/history/history.hpp"
#include "host/request/options/file_rules.hpp"
#include "sparsefolio/request.hpp"

#include <variant>

namespace sparsefolio::request {

/// How the holdings' table is to be read.
struct AccountRules {
    std::string name;
    std::vector<std::string> ignored;
    std::string as_of;
    bool wants_orders = false;
    bool is_carried = false; ///< its lots or its sales are saved for the next rebalance
    bool is_swept = false;   ///< so the cases may have their own cash
};

/// Paths that each front end writes to.
struct ResearchFiles {
    std::string certificate;
    std::string model;
    std::string trace;
};

/// A request as a front end gathers it. Its tables are kept apart, since they can only be read against the data.
struct Request {
    FileRules files;
    HistoryRules history;
    Target target;
    Limits limits;
    Options options;
    std::optional<double> max_weight; ///< by default there is none, which with shorts is not the same as 100%
    AccountRules account;
    std::vector<std::string> table_columns; ///< each as table.role=column
    model::Terms terms;
    ResearchFiles research;

    [[nodiscard]] model::Case own_case() const { return {target, terms, account.name}; }

    /// The options, with what those files need. In a sweep, one that only `solve` writes throws InputError.
    [[nodiscard]] Options options_for_files() const;
};

enum class Section : std::uint8_t { data, files, objective, targets, limits, rebalancing, accounts, search };

enum class Scope : std::uint8_t {
    data,    ///< shapes the market, whose own digest covers it
    each,    ///< may differ from case to case of a sweep
    run,     ///< the same for all cases, and may change their results
    machine, ///< does not change what a result means
};

/// Where an option's value goes. A table has no field: each front end passes it by the option's name.
using Field =
    std::variant<std::monostate, bool*, int*, double*, std::uint64_t*, std::string*, std::vector<std::string>*,
                 std::optional<int>*, std::optional<long>*, std::optional<double>*, Estimator*, Missing*, DateOrder*,
                 Decimal*, Method*, Penalty*, std::optional<Objective>*, LotOrder*>;

struct Option {
    const char* name;        ///< with underscores
    const char* placeholder; ///< for a choice, the words for its values in order, between bars
    Section section;
    Scope scope;
    Field (*field)(Request&);
    const char* help;
    int least = 1; ///< of a whole number

    [[nodiscard]] bool is_table() const;
    [[nodiscard]] bool is_switch() const;
    [[nodiscard]] bool is_list() const;
    [[nodiscard]] bool is_whole() const;

    /// A switch takes "true" or "false", and a list one more entry. These two throw InputError.
    void set(Request& request, std::string_view text) const;
    void set(Request& request, double value) const;

    /// The value exactly, or nothing if it is not set. Different values give different texts.
    [[nodiscard]] std::string text(const Request& request) const;

    /// For one of `case_options`.
    [[nodiscard]] std::optional<double> get(const model::Case& each) const;
    void put(model::Case& each, std::optional<double> value) const;

    /// A case holds a choice as its place among the words. The first throws InputError.
    [[nodiscard]] bool is_choice() const;
    [[nodiscard]] double place_of(std::string_view word) const;
    [[nodiscard]] std::string word_at(double place) const;

    /// Of the search, and in a sweep a list.
    [[nodiscard]] bool is_swept_setting() const;
};

std::span<const Option> all_options();
const Option* find_option(std::string_view name);

/// Those of Scope::each, and then those of `model::own_numbers`, which only a table of cases can vary.
const std::vector<const Option*>& case_options();

/// A number such as 0.12 or 12%. Throws InputError about `what`.
double number_from(const std::string& what, std::string_view text);

/// One row of a table of cases. The defaults stand in where it has no return, or no risk, of its own.
model::Case case_over(const model::Case& row, model::Case defaults);

/// A message with each `option` that it names as `spell` gives it.
std::string respelled(std::string_view message, const std::function<std::string(const Option&)>& spell);

} // namespace sparsefolio::request
