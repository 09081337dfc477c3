// Sorting by a key, and the median. Each key is computed once, and all kinds of item share one compiled sort.
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace sparsefolio::model {

/// The second number breaks ties.
struct SortKey {
    explicit SortKey(double main = 0, double tie_breaker = 0) : first(main), second(tie_breaker) {}

    double first;
    double second;
};

/// The places of the `count` lowest keys, rising. Equal keys keep their order, and NaN counts as infinity.
std::vector<int> lowest_places(std::span<const SortKey> keys, std::size_t count);

/// Leaves the `count` items of lowest key, in that order. A key is a number or a SortKey.
template <class Item, class KeyOf> void keep_lowest(std::vector<Item>& items, std::size_t count, KeyOf key_of) {
    std::vector<SortKey> keys(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) { keys[i] = SortKey(key_of(items[i])); }
    std::vector<Item> kept;
    kept.reserve(items.size());
    for (const int place : lowest_places(keys, count)) { kept.push_back(std::move(items[place])); }
    items = std::move(kept);
}

template <class Item, class KeyOf> void sort_by(std::vector<Item>& items, KeyOf key_of) {
    keep_lowest(items, items.size(), key_of);
}

/// Of an even number of values, the lower middle one. Of none, 0.
double median(std::vector<double> values);

} // namespace sparsefolio::model
