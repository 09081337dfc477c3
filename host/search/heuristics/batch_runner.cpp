#include "host/search/heuristics/batch_runner.hpp"

#include "kernels/chain/pricing.hpp"

namespace sparsefolio::search {

using namespace kernels;

Shape BatchRunner::shape_for(const std::vector<Job*>& jobs) const {
    Shape shape;
    for (const Job* job : jobs) {
        const Order& order = job->chain.order;
        const bool descent = order.task == Task::descend;
        const int size = job->current.size();
        // To repair another count, an exchange may for a while hold more moves than their limit.
        constexpr int detour = 8;
        const int beyond = has_other_counts_ ? detour : 0;
        const int wanted = descent ? size + size / 4 + spare_ : std::max(size, order.counts.moved.most) + beyond;
        const int held = std::clamp(wanted, 1, assets_);
        shape.held = std::max(shape.held, held);
        shape.candidates = std::max(shape.candidates, descent ? descent_candidates(held) : order.candidates);
    }
    return shape;
}

double BatchRunner::run(std::span<Job> jobs, const std::function<bool()>& stop) {
    std::vector<Job*> pending;
    for (Job& job : jobs) { pending.push_back(&job); }
    while (!pending.empty()) {
        const Shape shape = shape_for(pending);
        executor_.run(pending, shape, stop);
        std::erase_if(pending, [](const Job* job) { return job->chain.phase != Phase::overflow; });
        if (pending.empty() || shape.held == assets_ || stop()) { break; }
        spare_ *= 2;
    }
    double work = 0;
    for (const Job& job : jobs) { work += job.chain.work; }
    return work;
}

} // namespace sparsefolio::search
