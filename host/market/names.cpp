#include "host/market/names.hpp"

#include "host/model/wording.hpp"
#include "kernels/core/portable.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <unordered_set>

namespace sparsefolio::model {

void check_names(const std::vector<std::string>& names, int most) {
    if (names.empty()) { throw InputError("the data has no assets"); }
    if (std::ssize(names) > most) {
        throw InputError("the data has " + counted(std::ssize(names), "asset") + ", and the limit for this form is " +
                         std::to_string(most));
    }
    std::unordered_set<std::string_view> seen;
    for (const std::string& name : names) {
        if (!seen.insert(name).second) { throw InputError("the asset name '" + name + "' appears more than once"); }
    }
}

int find_benchmark(const std::vector<std::string>& names, const std::string& benchmark) {
    if (benchmark.empty()) { return kernels::none; }
    const auto place = std::ranges::find(names, benchmark);
    if (place == names.end()) {
        throw InputError("`benchmark`: there is no column '" + benchmark + "' among " + listed(names));
    }
    if (names.size() == 1) { throw InputError("`benchmark`: the data has no asset besides '" + benchmark + "'"); }
    return static_cast<int>(place - names.begin());
}

} // namespace sparsefolio::model
