#pragma once

#include "host/search/markowitz.hpp"

#include <deque>
#include <memory>

namespace sparsefolio::search {

/// Lets the cases of a sweep that have the same return share one Markowitz solve. It keeps the latest
/// few, so its memory does not grow with the sweep. Any thread may use it.
class RootCache {
public:
    std::shared_ptr<const Root> get(const Context& context, const Problem& problem, const Standing& standing) {
        const std::shared_ptr<Entry> entry =
            entry_for({problem.returns.centre, problem.returns.lower, problem.returns.upper});
        const std::scoped_lock lock(entry->mutex);
        if (entry->root) { return entry->root; }
        auto root = std::make_shared<const Root>(solve_markowitz(context, problem, standing));
        if (!standing.out_of_time()) { entry->root = root; }
        return root;
    }

private:
    static constexpr std::size_t capacity = 512;

    struct Entry {
        std::array<double, 3> returns{};
        std::mutex mutex;
        std::shared_ptr<const Root> root;
    };

    std::shared_ptr<Entry> entry_for(const std::array<double, 3>& returns) {
        const std::scoped_lock lock(mutex_);
        const auto known = std::ranges::find(entries_, returns, &Entry::returns);
        if (known != entries_.end()) { return *known; }
        if (entries_.size() == capacity) { entries_.pop_back(); }
        entries_.push_front(std::make_shared<Entry>());
        entries_.front()->returns = returns;
        return entries_.front();
    }

    std::mutex mutex_;
    std::deque<std::shared_ptr<Entry>> entries_;
};

} // namespace sparsefolio::search
