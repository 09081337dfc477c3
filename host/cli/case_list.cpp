#include "host/cli/case_list.hpp"

#include "host/readers/tables/cases.hpp"
#include "host/study/sweep.hpp"

#include <system_error>

namespace sparsefolio::cli {

namespace {

using readers::refuse;
using Sink = std::function<void(const model::Case&)>;

constexpr std::size_t cases_in_memory = 4096;
constexpr double max_cases = 1e8;

void check_io(bool succeeded) {
    if (!succeeded) { throw std::system_error(errno, std::generic_category(), "the temporary file of cases"); }
}

/// Every combination of the listed values, with the option that is declared last changing fastest.
void walk_grid(const Arguments& arguments, const model::Case& first, std::size_t repeats, const Sink& add) {
    std::vector<std::pair<const request::Option*, const std::vector<double>*>> axes;
    double total = 1;
    for (const request::Option* option : request::case_options()) {
        const auto list = arguments.lists.find(option->name);
        if (list == arguments.lists.end() || list->second.empty()) { continue; }
        axes.insert(axes.begin(), {option, &list->second});
        total *= static_cast<double>(list->second.size());
    }
    if (const double all = total * static_cast<double>(repeats); all > max_cases) {
        refuse("the grid has {} cases, and the limit is {}", all, max_cases);
    }
    for (std::size_t index = 0; index < static_cast<std::size_t>(total); ++index) {
        model::Case each = first;
        std::size_t rest = index;
        for (const auto& [option, values] : axes) {
            option->put(each, (*values)[rest % values->size()]);
            rest /= values->size();
        }
        add(each);
    }
}

void walk_file(Arguments& arguments, const model::Case& flags, const Sink& add) {
    if (std::ranges::any_of(arguments.lists, [](const auto& list) { return list.second.size() > 1; }) ||
        arguments.paper_grid) {
        refuse("give --cases or a grid, not both");
    }
    readers::read_cases(readers::Bytes(arguments.cases), arguments.reading,
                        [&](const model::Case& row) { add(request::case_over(row, flags)); });
    flush_warnings(arguments.reading);
}

/// Section 5.2 of the paper. Each cap is raised by a millionth, so that rounding decides no count.
void walk_paper_grid(const Arguments& arguments, const Inputs& inputs, const Sink& add) {
    constexpr int levels = 5;
    constexpr int sparsest = 10;
    if (!inputs.book->open_accounts().empty()) { refuse("--paper-grid is for one account; choose it with --account"); }
    std::vector<model::Case> probes;
    walk_grid(arguments, inputs.flags, 1, [&](model::Case probe) {
        Target& target = probe.target;
        if (model::objective_of(target) != Objective::variance || target.objective || target.max_assets ||
            !(target.target_return || target.min_return)) {
            refuse("--paper-grid chooses the risks itself, and needs the returns: --target-return LOW:HIGH:COUNT");
        }
        target.max_assets = sparsest;
        probes.push_back(probe);
    });
    // On the CPU and with no time limit, so that a resumed sweep finds the same grid.
    const Options options{
        .seed = arguments.request.options.seed, .threads = arguments.request.options.threads, .device = "cpu"};
    const std::vector<Result> results = study::sweep(inputs.data.market, probes, inputs.limits, options);
    for (std::size_t i = 0; i < probes.size(); ++i) {
        const Result& result = results[i];
        Target& target = probes[i].target;
        target.max_assets = {};
        if (!result.has_portfolio() || !result.markowitz) {
            add(probes[i]); // its row will say why there is nothing here
            continue;
        }
        for (int level = 0; level < (result.markowitz->count > sparsest ? levels : 1); ++level) {
            const double cap = std::lerp(result.markowitz->variance, result.variance, level / (levels - 1.0));
            constexpr double slack = 1e-6;       // so that the portfolio at each end meets its own cap
            constexpr double least_cap = 1e-300; // a cap must be above zero
            target.max_variance = std::max(cap * (1 + slack) * model::target_periods(target), least_cap);
            add(probes[i]);
        }
    }
}

} // namespace

void CaseList::push_back(const model::Case& each) {
    static_assert(std::is_trivially_copyable_v<Record>);
    if (static_cast<double>(size_) >= max_cases) { refuse("a sweep has at most {} cases", max_cases); }
    const auto [place, is_new] = places_.try_emplace(each.account, accounts_.size());
    if (is_new) { accounts_.push_back(each.account); }
    const Record record{each.target, each.terms, place->second};
    if (size_++ < cases_in_memory) {
        first_.push_back(record);
        return;
    }
    if (!rest_) { rest_ = {std::tmpfile(), &std::fclose}; }
    check_io(rest_ && std::fwrite(&record, sizeof record, 1, rest_.get()) == 1);
}

model::Case CaseList::operator[](std::size_t index) const {
    Record record = index < cases_in_memory ? first_[index] : Record{};
    if (index >= cases_in_memory) {
        check_io(std::fseek(rest_.get(), static_cast<long>((index - cases_in_memory) * sizeof record), SEEK_SET) == 0 &&
                 std::fread(&record, sizeof record, 1, rest_.get()) == 1);
    }
    return {record.target, record.terms, accounts_[record.account]};
}

CaseList list_cases(Arguments& arguments, const Inputs& inputs) {
    const model::Case& flags = inputs.flags;
    study::CaseCheck check(arguments.request.options, inputs.limits);
    check({{.annual = flags.target.annual, .periods_per_year = flags.target.periods_per_year}});
    const std::span<const std::string> accounts = inputs.book->open_accounts();
    CaseList cases;
    const Sink add = [&](model::Case each) {
        check(each);
        if (!each.account.empty() || accounts.empty()) {
            cases.push_back(each);
            return;
        }
        for (const std::string& account : accounts) {
            each.account = account;
            cases.push_back(each);
        }
    };
    if (!arguments.cases.empty()) {
        walk_file(arguments, flags, add);
    } else if (arguments.paper_grid) {
        walk_paper_grid(arguments, inputs, add);
    } else if (!accounts.empty()) {
        for (const std::string& account : accounts) {
            walk_grid(arguments, {flags.target, flags.terms, account}, accounts.size(), add);
        }
    } else if (arguments.lists.empty() && !inputs.limits.limits.account) {
        refuse("a sweep needs --cases FILE, or a grid such as --min-return 0.001:0.004:10 --max-assets 5,10,20");
    } else {
        walk_grid(arguments, flags, 1, add);
    }
    return cases;
}

} // namespace sparsefolio::cli
