#pragma once

#include "host/search/bound/markowitz.hpp"
#include "host/study/turn.hpp"

#include <bit>
#include <deque>
#include <memory>

namespace sparsefolio::study {

/// Lets the cases of a sweep that have the same rows share one Markowitz solve. It keeps the latest
/// few, so its memory does not grow with the sweep. Any thread may use it.
class RootCache {
public:
    std::shared_ptr<const search::Root> get(const search::Context& context, const search::Problem& problem,
                                            search::Incumbent& incumbent, Turn& turn, bool to_the_end) {
        const std::shared_ptr<Entry> entry = entry_for(problem.stated_rows);
        std::unique_lock lock(entry->mutex, std::try_to_lock);
        // The case that is solving it may need this one's core to finish.
        if (!lock.owns_lock()) {
            turn.stand_by([&] { lock.lock(); });
        }
        if (entry->root) { return entry->root; }
        auto root = std::make_shared<const search::Root>(solve_markowitz(context, problem, incumbent, to_the_end));
        incumbent.count_work(root->work);
        if (root->complete || root->too_large) { entry->root = root; }
        return root;
    }

private:
    static constexpr std::size_t capacity = 512;

    using RowBounds = std::array<double, sizeof(kernels::CaseRows) / sizeof(double)>;

    struct Entry {
        RowBounds rows{};
        std::mutex mutex;
        std::shared_ptr<const search::Root> root;
    };

    std::shared_ptr<Entry> entry_for(const kernels::CaseRows& rows) {
        const auto wanted = std::bit_cast<RowBounds>(rows);
        const std::scoped_lock lock(mutex_);
        const auto known = std::ranges::find(entries_, wanted, &Entry::rows);
        if (known != entries_.end()) { return *known; }
        if (entries_.size() == capacity) { entries_.pop_back(); }
        entries_.push_front(std::make_shared<Entry>());
        entries_.front()->rows = wanted;
        return entries_.front();
    }

    std::mutex mutex_;
    std::deque<std::shared_ptr<Entry>> entries_;
};

} // namespace sparsefolio::study
