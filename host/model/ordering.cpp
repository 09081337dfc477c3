#include "host/model/ordering.hpp"

#include <algorithm>
#include <cmath>

namespace sparsefolio::model {

namespace {

struct PlacedKey {
    double first;
    double second;
    int place;

    bool operator<(const PlacedKey& other) const {
        if (first != other.first) { return first < other.first; }
        return second != other.second ? second < other.second : place < other.place;
    }
};

double comparable(double key) { return std::isnan(key) ? HUGE_VAL : key; }

} // namespace

std::vector<int> lowest_places(std::span<const SortKey> keys, std::size_t count) {
    std::vector<PlacedKey> placed(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
        placed[i] = {comparable(keys[i].first), comparable(keys[i].second), static_cast<int>(i)};
    }
    std::vector<int> places(std::min(count, keys.size()));
    if (!std::ranges::is_sorted(placed, std::less())) {
        const auto end = placed.begin() + std::ssize(places);
        std::nth_element(placed.begin(), end, placed.end());
        std::sort(placed.begin(), end);
    }
    for (std::size_t i = 0; i < places.size(); ++i) { places[i] = placed[i].place; }
    return places;
}

double median(std::vector<double> values) {
    if (values.empty()) { return 0; }
    const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
    std::ranges::nth_element(values, middle, {}, comparable);
    return *middle;
}

} // namespace sparsefolio::model
