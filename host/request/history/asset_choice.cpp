#include "host/request/history/asset_choice.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>

namespace sparsefolio::request {

namespace {

/// A name may itself contain a comma, so each list also counts as a whole.
std::unordered_set<std::string> names_in(const std::vector<std::string>& lists) {
    std::unordered_set<std::string> names;
    for (const std::string& list : lists) {
        names.insert(lower_case(list));
        for (const std::string& name : split_at_commas(list)) { names.insert(lower_case(name)); }
    }
    return names;
}

} // namespace

AssetChoice::AssetChoice(const std::vector<std::string>& asked, const std::vector<std::string>& excluded,
                         const Wants& wants, const std::string& benchmark)
    : excluded_(names_in(excluded)), needed_(names_in(wants.needed)), takes_all_(std::ranges::count(asked, "*") > 0) {
    if (!takes_all_) {
        lists_ = asked;
        asked_ = names_in(asked);
    }
    if (!benchmark.empty()) {
        needed_.insert(lower_case(benchmark));
        if (is_restricted()) { asked_.insert(lower_case(benchmark)); }
    }
    const auto want = [&](const std::string& name) { wanted_.insert({keyword(name), bare_ticker(name)}); };
    std::ranges::for_each(wants.indexed, want);
    std::erase_if(excluded_, [&](const std::string& name) { return needed_.contains(name) || is_wanted(name); });
    std::ranges::for_each(wants.held, want);
}

std::vector<std::string> AssetChoice::absent_from(const std::vector<std::string>& names) const {
    Names present;
    for (std::size_t i = 0; i < names.size() && is_restricted(); ++i) { present.insert(lower_case(names[i])); }
    std::vector<std::string> absent;
    for (const std::string& list : lists_) {
        if (present.contains(lower_case(list))) { continue; }
        for (const std::string& name : split_at_commas(list)) {
            if (!present.contains(lower_case(name))) { absent.push_back(name); }
        }
    }
    return absent;
}

void AssetChoice::check_found(const std::vector<std::string>& names) const {
    std::vector<std::string> absent = absent_from(names);
    std::ranges::transform(absent, absent.begin(), shown);
    if (!absent.empty()) { throw InputError("`assets`: the data has no " + model::listed(absent)); }
    if (is_restricted() && std::ranges::none_of(names, [&](const std::string& name) { return is_asked(name); })) {
        throw InputError("`assets` names no asset");
    }
}

} // namespace sparsefolio::request
