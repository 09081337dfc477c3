#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

namespace sparsefolio::readers {

/// One asset's values, which arrive in any order. Memory goes only to the pages that have some, so a short file of
/// many assets on different dates stays small until its size is known.
class PagedSeries {
public:
    /// NaN until it is set.
    double& at(std::size_t slot) {
        if (slot / page_size >= pages_.size()) { pages_.resize(slot / page_size + 1); }
        std::unique_ptr<Page>& page = pages_[slot / page_size];
        if (!page) {
            page = std::make_unique_for_overwrite<Page>();
            page->fill(NAN);
        }
        return (*page)[slot % page_size];
    }

    [[nodiscard]] bool empty() const { return pages_.empty(); }

    /// Leaves this empty.
    std::vector<double> take(std::size_t slots) {
        std::vector<double> values(slots, NAN);
        for (std::size_t i = 0; i < pages_.size(); ++i) {
            if (pages_[i]) {
                std::copy_n(pages_[i]->data(), std::min(page_size, slots - i * page_size),
                            values.data() + i * page_size);
            }
        }
        pages_.clear();
        return values;
    }

private:
    static constexpr std::size_t page_size = 64;
    using Page = std::array<double, page_size>;

    std::vector<std::unique_ptr<Page>> pages_;
};

} // namespace sparsefolio::readers
