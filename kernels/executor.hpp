// The line between the search, which decides what to try, and a device, which runs whole batches.
#pragma once

#include "kernels/blocks.hpp"
#include "kernels/chain/chain.hpp"

#include <algorithm>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace sparsefolio::kernels {

/// The assets that are off their origins, and their moves.
struct Portfolio {
    std::vector<int> assets;
    std::vector<double> weights;

    [[nodiscard]] int size() const { return static_cast<int>(assets.size()); }
    [[nodiscard]] bool empty() const { return assets.empty(); }
};

/// One chain's work, and after a run its result. ChainView says what the two portfolios mean.
struct Job {
    Chain chain;
    Portfolio current;
    Portfolio companion;
    std::vector<double> screening_multipliers;
    const ModelView* form = nullptr; ///< on a card, if it is not the executor's own. The covariance always is
};

using BlockJob = std::variant<AscentBlock*, ToggleBlock*, StepBlock*>;

/// A device cannot go on.
class DeviceFailure : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

class Executor {
public:
    Executor() = default;
    Executor(const Executor&) = delete;
    Executor& operator=(const Executor&) = delete;
    virtual ~Executor() = default;

    /// Such as "cpu" or "cuda:0".
    [[nodiscard]] virtual std::string name() const = 0;

    /// How many chains fill the device, or zero if the search may choose.
    [[nodiscard]] virtual int width() const = 0;

    /// Runs jobs of one Task, all of which fit `shape`, until each has ended or `stop` returns true.
    /// A job that ends `done` holds its result; of any other only the phase and the work change. `stop` may be called
    /// from any thread. A failure of the device throws DeviceFailure.
    virtual void run(std::span<Job* const> jobs, Shape shape, const std::function<bool()>& stop) = 0;

    /// Runs blocks of one kind. Workers may call it at once, each with a single block.
    virtual void run_blocks(std::span<const BlockJob> jobs, const std::function<bool()>& stop) = 0;
    void run_block(BlockJob job, const std::function<bool()>& stop) { run_blocks({&job, 1}, stop); }

    /// It gains by being given many blocks together.
    [[nodiscard]] virtual bool gathers_blocks() const = 0;
};

inline void pack(const Job& job, ChainView view) {
    assert(job.current.assets.size() == job.current.weights.size());
    *view.chain = job.chain;
    view.chain->phase = Phase::fresh;
    view.chain->held = job.current.size();
    view.chain->companion_held = job.companion.size();
    std::ranges::copy(job.current.assets, view.current.assets);
    std::ranges::copy(job.current.weights, view.current.weights);
    std::ranges::copy(job.companion.assets, view.companion.assets);
    std::ranges::copy(job.companion.weights, view.companion.weights);
    std::ranges::copy(job.screening_multipliers, view.screening_multipliers());
}

inline void assign(Portfolio& portfolio, Holdings holdings, int count) {
    portfolio.assets.assign(holdings.assets, holdings.assets + count);
    portfolio.weights.assign(holdings.weights, holdings.weights + count);
}

inline void unpack(ChainView view, Job& job) {
    // Between its rounds an exchange holds its best portfolio so far, which is its result if time is up.
    const bool cut_short = view.chain->phase == Phase::waiting && view.chain->order.task == Task::exchange;
    if (cut_short) { view.chain->phase = Phase::done; }
    job.chain.phase = view.chain->phase;
    job.chain.work = view.chain->work;
    if (job.chain.phase != Phase::done) { return; }
    job.chain = *view.chain;
    assign(job.current, view.current, job.chain.held);
    assign(job.companion, view.companion, job.chain.companion_held);
}

/// Lays out the part of a batch that crosses the bus, and then the part that does not.
inline BatchView lay_out_batch(Arena& shared, Arena& local, int chains, const ModelView& model, Shape shape) {
    return {.shape = shape,
            .chains = shared.take<Chain>(chains),
            .assets = shared.take<int>(2 * chains, shape.held),
            .weights = shared.take<double>(2 * chains, shape.held),
            .multipliers = local.take<double>(chains, model.rows + model.counts),
            .candidates = local.take<int>(chains, shape.candidates)};
}

} // namespace sparsefolio::kernels
