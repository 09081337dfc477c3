// How much of a sweep on a factor model would go to an H100, and in what batches. The real session and the real sharing
// of a card run over an executor that counts its jobs and runs them on the CPU. Nothing here is a timing of a GPU.
#include "host/cpu/cpu_executor.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/study/sweep.hpp"
#include "kernels/chain/screening.hpp"

#include <cstdio>
#include <ctime>

namespace {

using namespace sparsefolio;
using namespace sparsefolio::kernels;

constexpr int multiprocessors = 132;
constexpr int warps_of_a_multiprocessor = 8; // a block has as many

double seconds_on(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

struct Batch {
    std::size_t jobs = 0;
    double work = 0;
    bool fills_card = false;
};

struct Log {
    std::map<std::string, std::vector<Batch>> batches; ///< by kind
    double cpu_seconds = 0;
};

class CountingCard final : public Executor {
public:
    CountingCard(const ModelView& form, const model::Covariance& covariance, Log& log)
        : form_(form), covariance_(covariance), log_(log) {
        form_.covariance = covariance.view();
    }

    [[nodiscard]] std::string name() const override { return "counting"; }
    [[nodiscard]] int width() const override { return multiprocessors * warps_of_a_multiprocessor; }
    [[nodiscard]] bool gathers_blocks() const override { return true; }

    /// A screening's passes over the universe are a block each, and a chain is a warp.
    void run(std::span<Job* const> jobs, Shape shape, const std::function<bool()>& stop) override {
        const bool screens = jobs.front()->chain.order.task == Task::screen;
        const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        double work = 0;
        for (Job* const& job : jobs) {
            const ModelView& form = job->form != nullptr ? *job->form : form_;
            cpu::CpuExecutor(form, covariance_, workers_).run({&job, 1}, shape, stop);
            work += screens ? screening_work(form) : job->chain.work;
        }
        note(screens ? "screening" : "chains",
             {jobs.size(), work, std::ssize(jobs) >= (screens ? multiprocessors : width())}, start);
    }

    void run_blocks(std::span<const BlockJob> jobs, const std::function<bool()>& stop) override {
        const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        cpu::CpuExecutor(form_, covariance_, workers_).run_blocks(jobs, stop);
        double work = 0;
        for (const BlockJob& job : jobs) {
            work += std::visit([](const auto* block) { return work_in(block->end); }, job);
        }
        note(std::array{"ascent", "toggles", "steps"}.at(jobs.front().index()),
             {jobs.size(), work, jobs.size() >= multiprocessors}, start);
    }

private:
    void note(const std::string& kind, Batch batch, double start) {
        log_.batches[kind].push_back(batch);
        log_.batches["all"].push_back(batch);
        log_.cpu_seconds += seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
    }

    ModelView form_;
    cpu::CovarianceCache covariance_;
    cpu::Workers workers_{1};
    Log& log_;
};

void report(const char* name, const Market& market, const std::vector<model::Case>& cases,
            const model::CaseLimits& limits, Options options) {
    Log log;
    options.device = "cpu";
    study::Session session(market, limits, options, cases.front().target, cases.size());
    session.add_card(
        [&](const ModelView& form) { return std::make_unique<CountingCard>(form, data_of(market).covariance, log); });
    study::OrderedQueue queue(
        0, cases.size(), [&](std::size_t index) { return cases[index]; },
        [](std::size_t, const model::Case&, const Result&) { return [] {}; });
    const double start = seconds_on(CLOCK_PROCESS_CPUTIME_ID);
    study::run_sweep(session, queue, cases.size());
    const double cpu_seconds = seconds_on(CLOCK_PROCESS_CPUTIME_ID) - start;

    for (auto& [kind, batches] : log.batches) {
        std::ranges::sort(batches, {}, &Batch::jobs);
        double work = 0;
        double full = 0;
        for (const Batch& batch : batches) {
            work += batch.work;
            full += batch.fills_card ? batch.work : 0;
        }
        double below = 0;
        const Batch& median =
            *std::ranges::find_if(batches, [&](const Batch& batch) { return (below += batch.work) >= work / 2; });
        std::printf("%s,%s,%.3f,%zu,%zu,%.3f,", name, kind.c_str(), work / session.work(), batches.size(), median.jobs,
                    full / work);
        kind == "all" ? std::printf("%.3f\n", log.cpu_seconds / cpu_seconds) : std::printf("\n");
    }
}

} // namespace

int main(int count, char** words) try {
    const int accounts = count > 1 ? std::stoi(words[1]) : 1000;
    std::printf("sweep,kernel,share_of_work,launches,median_batch,share_in_full_batches,share_of_cpu_time\n");
    const model::SyntheticAccounts book(1000);
    report("accounts", book.market(), model::SyntheticAccounts::cases(accounts), book.limits(), {.absolute_gap = 1e-4});

    const model::SyntheticAccounts large(3000);
    constexpr int returns = 20;
    std::vector<model::Case> frontier;
    frontier.reserve(accounts / 5);
    for (int i = 0; i < accounts / 5; ++i) {
        const int size = i / returns;
        frontier.push_back({{.min_return = 5e-4 * (i % returns), .max_assets = 50 + 20 * size}});
    }
    report("frontier", large.market(), frontier, {.limits = {.benchmark_weights = large.index()}}, {});
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
