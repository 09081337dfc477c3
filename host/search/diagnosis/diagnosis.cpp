#include "host/search/diagnosis/diagnosis.hpp"

#include "host/model/wording.hpp"
#include "host/search/diagnosis/easing.hpp"

namespace sparsefolio::search {

namespace {

constexpr std::size_t most_names = 8;
constexpr std::size_t most_remedies = 4;
constexpr int most_changes = 4; // in one remedy

/// A limit is in the conflict if the request is no longer proven infeasible without it.
std::vector<StatedLimit> find_conflict(Request request, const model::MarketData& market, Oracle& oracle) {
    std::vector<StatedLimit> conflict;
    for (StatedLimit& limit : stated_limits(request, market, oracle)) {
        if (limit.is_taken_for_granted) { continue; }
        Request lifted = request;
        limit.lift(lifted);
        if (oracle.refutes(lifted)) {
            request = std::move(lifted);
        } else {
            conflict.push_back(std::move(limit));
        }
    }
    return conflict;
}

/// Changes of one limit each that make the request work.
std::vector<Remedy> single_remedies(const std::vector<StatedLimit>& limits, const Request& request, std::size_t most,
                                    Oracle& oracle) {
    std::vector<Remedy> remedies;
    for (auto limit = limits.begin(); limit != limits.end() && remedies.size() < most; ++limit) {
        if (std::optional<Remedy> remedy = remedy_by(*limit, request, oracle)) {
            remedies.push_back(std::move(*remedy));
        }
    }
    return remedies;
}

std::string alternatives(const std::vector<Remedy>& remedies) {
    std::string text;
    for (const Remedy& remedy : remedies) { text += (text.empty() ? "" : "; or ") + remedy.text; }
    return text;
}

/// With several conflicts, lifts a limit of each until the request works, and then puts each back as far as it will go.
std::string joint_remedy(const Request& request, std::vector<StatedLimit> conflict, const model::MarketData& market,
                         Oracle& oracle) {
    std::vector<StatedLimit> lifted;
    for (Request loose = request;; conflict = find_conflict(loose, market, oracle)) {
        if (conflict.empty() || std::ssize(lifted) == most_changes) { return {}; }
        lifted.push_back(conflict.back());
        lifted.back().lift(loose);
        const Oracle::Answer answer = oracle.probe(loose);
        if (answer.works()) { break; }
        if (answer.status != Status::infeasible) { return {}; }
    }
    return put_back(request, lifted, oracle).text();
}

} // namespace

std::string diagnose(const Request& request, const Problem& problem, Oracle& oracle) {
    const model::MarketData& market = problem.constraints.market();
    const std::vector<StatedLimit> conflict = find_conflict(request, market, oracle);
    std::vector<std::string> names(conflict.size());
    std::ranges::transform(conflict, names.begin(), &StatedLimit::name);
    names.erase(std::ranges::unique(names).begin(), names.end()); // both ends of a fixed budget have its name
    const bool by_counting = !problem.refutation.empty();
    // A long list of groups says less than the arithmetic does.
    const bool lists_names = !names.empty() && (!by_counting || names.size() <= most_names);
    std::string text =
        by_counting ? "The limits conflict: " + problem.refutation + "." : "No portfolio meets the limits.";
    if (lists_names) {
        text = (names.size() == 1 ? "This limit cannot be met: " : "These limits conflict: ") +
               model::listed(names, most_names) + ".";
    }
    const std::string ways = alternatives(single_remedies(conflict, request, most_remedies, oracle));
    if (!ways.empty()) {
        text += " Nearest that works: " + ways + ".";
    } else if (const std::string joint = joint_remedy(request, conflict, market, oracle); !joint.empty()) {
        text += " No one change was found that is enough. This works: " + joint + ".";
    }
    return by_counting && lists_names ? text + " By counting, " + problem.refutation + "." : text;
}

std::string nearest_budget(const Request& request, const model::MarketData& market, Oracle& oracle) {
    std::vector<StatedLimit> ends = stated_limits(request, market, oracle);
    std::erase_if(ends, [](const StatedLimit& limit) { return limit.address.part_of != "budget"; });
    return alternatives(single_remedies(ends, request, 1, oracle));
}

} // namespace sparsefolio::search
