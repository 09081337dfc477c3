#include "host/study/batched_sweep.hpp"

#include "host/cpu/cpu_executor.hpp"

namespace sparsefolio::study {

namespace {

/// A launch lasts as long as its hardest case. So a first one stops each at this much work, which nearly all accounts
/// need less than, and those that it stops start again together. A case that needs more than the second limit goes on
/// on the CPU.
constexpr double first_work = 3e7;
constexpr double last_work = 3e9;

/// Results are delivered in order, so all those after a hard case are held in memory until it has ended.
constexpr std::size_t hard_cases_of_a_launch = 64;

} // namespace

struct BatchedSweep::Pending {
    Pending(CaseQueue::Entry given, Cores& cores) : entry(std::move(given)), turn(&cores) {}

    CaseQueue::Entry entry;
    Turn turn;
    cpu::Workers workers{1};
    std::unique_ptr<Assignment> assignment;
    std::optional<cpu::CpuExecutor> executor;
    std::unique_ptr<Attempt> attempt;
    kernels::CaseJob* job = nullptr;
};

/// While half the threads sleep, the others keep the cores at work. Their batches together fill the cards twice.
BatchedSweep::BatchedSweep(Session& session, CaseQueue& queue, std::size_t cases, Cores& cores,
                           std::function<bool()> stopped)
    : session_(session), queue_(queue), cores_(cores), stopped_(std::move(stopped)),
      threads_(2 * session.threads() + 1),
      batch_size_((std::min<std::size_t>(cases, 2 * static_cast<std::size_t>(session.teams())) + threads_ - 1) /
                  threads_) {}

BatchedSweep::~BatchedSweep() = default;

void BatchedSweep::serve() {
    cpu::Workers workers(1);
    for (bool has_more = true; has_more && !stopped_();) {
        Batch batch = prepare();
        has_more = batch.size() == batch_size_;
        run(std::move(batch), first_work, workers);
        run(take_hard(has_more ? hard_cases_of_a_launch : 0), last_work, workers);
    }
}

/// A case that has no opening is solved on the way.
BatchedSweep::Batch BatchedSweep::prepare() {
    Batch batch;
    while (batch.size() < batch_size_ && !stopped_()) {
        std::optional<CaseQueue::Entry> entry = queue_.take();
        if (!entry) { break; }
        auto pending = std::make_unique<Pending>(std::move(*entry), cores_);
        try {
            pending->assignment = std::make_unique<Assignment>(session_.assignment_for(pending->entry.own));
            const Assignment& assignment = *pending->assignment;
            kernels::Executor& executor =
                pending->executor.emplace(assignment.form.constraints.view(), session_.covariance(), pending->workers);
            const search::Context context{assignment.options, session_.covariance(), pending->workers, executor,
                                          pending->turn.clock};
            pending->attempt = std::make_unique<Attempt>(assignment, context, pending->turn);
            pending->job = pending->attempt->begin();
        } catch (const CaseError& error) {
            pending->turn.pause();
            queue_.deliver(pending->entry.index, row_of(error, pending->entry.own, session_.options()));
            continue;
        }
        pending->turn.pause();
        if (pending->job != nullptr) {
            batch.push_back(std::move(pending));
        } else {
            finish(*pending, "cpu");
        }
    }
    return batch;
}

/// A case's time limit is on the whole launch, though its clock counts only its share of that.
void BatchedSweep::run(Batch batch, double most_work, cpu::Workers& workers) {
    if (batch.empty()) { return; }
    std::vector<kernels::CaseJob> given;
    std::vector<kernels::CaseJob*> jobs;
    for (const std::unique_ptr<Pending>& pending : batch) {
        given.push_back(*jobs.emplace_back(pending->job));
        pending->turn.clock.count_share(1 / static_cast<double>(batch.size()));
    }
    const search::Stopwatch launch;
    const std::function<bool()> stop = [&] {
        return stopped_() || search::Incumbent::is_late(session_.options(), launch);
    };
    const std::string device = session_.run_openings(jobs, stop, most_work, workers);
    const bool goes_again = most_work < last_work && !stop();
    for (std::size_t i = 0; i < batch.size(); ++i) {
        batch[i]->turn.clock.count_share(0);
        if (!goes_again || !jobs[i]->end.is_halted) { continue; }
        *jobs[i] = std::move(given[i]);
        const std::scoped_lock lock(mutex_);
        hard_.push_back(std::move(batch[i]));
    }
    for (std::unique_ptr<Pending>& pending : batch) {
        if (pending && !stopped_()) { finish(*std::exchange(pending, nullptr), device); }
    }
}

void BatchedSweep::finish(Pending& pending, const std::string& device) {
    const model::Case& each = pending.entry.own;
    Result result;
    pending.turn.resume();
    try {
        result = session_.conclude(each, *pending.assignment, pending.attempt->finish(), pending.workers, pending.turn);
        result.device = device;
    } catch (const CaseError& error) { result = row_of(error, each, session_.options()); }
    if (!stopped_()) { queue_.deliver(pending.entry.index, std::move(result)); }
    pending.turn.pause();
}

BatchedSweep::Batch BatchedSweep::take_hard(std::size_t least) {
    const std::scoped_lock lock(mutex_);
    return hard_.size() >= least ? std::exchange(hard_, {}) : Batch{};
}

} // namespace sparsefolio::study
