// The line between the search, which decides what to try, and a device, which runs whole batches.
#pragma once

#include "kernels/case/job.hpp"
#include "kernels/chain/chain.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace sparsefolio::kernels {

/// One chain's work, and after a run its result. ChainView says what the two portfolios mean.
struct Job {
    Chain chain;
    Portfolio current;
    Portfolio companion;
    const ModelView* form = nullptr; ///< on a card, if it is not the executor's own. The covariance always is
};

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

    /// How many Teams with a case each fill the device, or zero if the search may choose.
    [[nodiscard]] virtual int teams() const = 0;

    /// Runs each job until it has ended, `stop` returns true, or it has done `most_work`. A card takes only jobs on the
    /// market's own split, and several threads may call it at once.
    virtual void run_cases(std::span<CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) = 0;
    void run_case(CaseJob& job, const std::function<bool()>& stop) { run_cases(std::array{&job}, stop, infinity); }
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
