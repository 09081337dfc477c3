#include "host/schedule/guided_runs.hpp"

namespace sparsefolio::search {

namespace {

GuidedSearch::Order order_of(int run, int runs, const Problem& problem, kernels::Key key) {
    constexpr int doubtful = 64; // the widest runs have four times as many, which a gap of a tenth needs
    constexpr int widths = 4;
    constexpr int brief_doubtful = 32;
    constexpr int brief_patience = 4;
    constexpr int patience = 150;
    return {.counts = problem.counts,
            .doubtful = runs == 0 ? brief_doubtful : doubtful * (1 + run % widths),
            .patience = runs == 0 ? brief_patience : patience,
            .key = kernels::derive(key, run),
            .enough = problem.minimised ? problem.goal.cap : -kernels::infinity};
}

} // namespace

bool run_guided(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                const Guide& guide, int runs) {
    const GuidedSearch search(context.executor, problem.constraints.view(), guide);
    const std::function<bool()> stop = [&] { return incumbent.out_of_time(); };
    const auto finds_any = [&](std::optional<int> count) {
        std::vector<GuidedSearch::Outcome> outcomes(std::max(runs, 1));
        context.workers.for_each(static_cast<int>(outcomes.size()), [&](int run, int) {
            GuidedSearch::Order order = order_of(run, runs, problem, kernels::derive(context.options.seed, 4));
            if (count && problem.minimised) { order.counts[*problem.minimised] = {*count, *count}; }
            outcomes[run] = search.run(order, stop);
        });
        const double before = incumbent.score();
        bool found = false;
        for (const auto& [moves, work] : outcomes) {
            incumbent.count_work(work);
            if (!moves) { continue; }
            found = incumbent.offer(*moves) || found;
            // For these goals it has only the incumbent's return, and the risk that it saves is still to be spent.
            if (PerspectiveProof::needs_incumbent(problem) && moves->size() <= max_support) {
                pool.trim(*moves);
                found = true;
            }
        }
        // A rounding keeps to the count of moves alone, and so may be valid without lowering another.
        return problem.minimised ? incumbent.score() < before : found;
    };
    if (!problem.minimised) { return finds_any({}); }

    // The answer is seldom far above the bound, so counts are tried upward from there in ever longer strides.
    const auto most = [&] { return incumbent.counts_to_beat()[*problem.minimised].most; };
    bool found = false;
    if (runs == 0) {
        constexpr int most_strides = 8;
        auto count = static_cast<int>(incumbent.lower_bound());
        for (int stride = 1; stride <= most_strides && !found && count <= most() && !stop(); count += stride++) {
            found = finds_any(count);
        }
    }
    while (incumbent.found() && !incumbent.finished() && (found || runs > 0) && finds_any(most())) { found = true; }
    return found;
}

} // namespace sparsefolio::search
