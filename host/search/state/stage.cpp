#include "host/search/state/stage.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <sstream>

namespace sparsefolio::search {

namespace {

constexpr auto stage_names = std::to_array<std::string_view>(
    {"start", "relaxation", "basin-hopping", "time-slices", "perspective", "guided", "cut", "exchange", "tree",
     "first-portfolio", "waves", "count-bound", "evolution", "cone", "steps"});
static_assert(stage_names.size() == static_cast<std::size_t>(Stage::steps) + 1);

} // namespace

std::string_view name_of(Stage stage) { return stage_names.at(static_cast<std::size_t>(stage)); }

std::bitset<16> stages_switched_off() {
    std::bitset<16> off;
    const char* variable = std::getenv("SPARSEFOLIO_WITHOUT");
    if (variable == nullptr) { return off; }
    const auto* first = stage_names.begin() + static_cast<int>(Stage::perspective);
    std::istringstream words(variable);
    for (std::string word; std::getline(words, word, ',');) {
        const auto* found = std::find(first, stage_names.end(), word);
        if (found == stage_names.end()) {
            throw InputError("SPARSEFOLIO_WITHOUT has '" + word + "', and the stages are " +
                             model::listed(std::vector<std::string>(first, stage_names.end()), stage_names.size()));
        }
        off.set(found - stage_names.begin());
    }
    return off;
}

} // namespace sparsefolio::search
