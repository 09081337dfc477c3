// How much of a run on a factor model an H100 could take from the CPU:  bench_card_share [ACCOUNTS]
//
// Each run is made plainly, and then as it would be with a card, over an executor that runs the card's jobs on the
// calling thread and keeps their CPU time apart. The share is one less what the host still spends, over the plain run's
// CPU time. Nothing here is a timing of a GPU.
#include "cuda/packing.hpp"
#include "host/cpu/cpu_executor.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/study/sweep.hpp"

#include <cstdio>
#include <ctime>

namespace {

using namespace sparsefolio;
using namespace sparsefolio::kernels;

constexpr int multiprocessors = 132;

double seconds_on(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

struct Log {
    std::mutex mutex;
    double card_seconds = 0;
    std::size_t launches = 0;
    std::size_t jobs = 0;
    std::size_t bytes = 0; ///< uploaded
};

class CountingCard final : public Executor {
public:
    CountingCard(const ModelView& form, const model::Covariance& covariance, Log& log)
        : form_(form), covariance_(covariance), log_(log) {
        form_.covariance = covariance.view();
    }

    [[nodiscard]] std::string name() const override { return "counting"; }
    [[nodiscard]] int width() const override { return 8 * multiprocessors; }
    [[nodiscard]] int teams() const override { return 4 * multiprocessors; }

    void run(std::span<Job* const> jobs, Shape shape, const std::function<bool()>& stop) override {
        as_card([&](cpu::Workers& workers) {
            for (Job* const& job : jobs) {
                cpu::CpuExecutor(job->form != nullptr ? *job->form : form_, covariance_, workers)
                    .run({&job, 1}, shape, stop);
            }
        });
    }

    void run_cases(std::span<CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) override {
        cuda::Packer packer(nullptr, nullptr);
        for (const CaseJob* job : jobs) {
            if (job->form.pieces != form_.pieces) { cuda::copy_of_form(job->form, packer); }
            packer.put(nullptr, sizeof(ModelView) + sizeof(PlacedCase) + Parcel::bytes(job->placed().given));
        }
        as_card([&](cpu::Workers& workers) {
            cpu::CpuExecutor(form_, covariance_, workers).run_cases(jobs, stop, most_work);
        });
        const std::scoped_lock lock(log_.mutex);
        ++log_.launches;
        log_.jobs += jobs.size();
        log_.bytes += packer.used();
    }

private:
    template <class Work> void as_card(Work work) {
        const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
        {
            cpu::Workers workers(1);
            work(workers);
        }
        const std::scoped_lock lock(log_.mutex);
        log_.card_seconds += seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
    }

    ModelView form_;
    cpu::CovarianceCache covariance_;
    Log& log_;
};

void report(const char* name, const Market& market, const std::vector<model::Case>& cases,
            const model::CaseLimits& limits, Options options) {
    options.device = "cpu";
    options.threads = 1;
    const auto cpu_seconds = [&](Log* log) {
        study::Session session(market, limits, options, cases.front().target, cases.size());
        if (log != nullptr) {
            session.add_card([&](const ModelView& form) {
                return std::make_unique<CountingCard>(form, data_of(market).covariance, *log);
            });
        }
        study::OrderedQueue queue(
            0, cases.size(), [&](std::size_t index) { return cases[index]; },
            [](std::size_t, const model::Case&, const Result&) { return [] {}; });
        const double start = seconds_on(CLOCK_PROCESS_CPUTIME_ID);
        study::run_sweep(session, queue, cases.size());
        return seconds_on(CLOCK_PROCESS_CPUTIME_ID) - start;
    };
    Log log;
    const double plain = cpu_seconds(nullptr);
    const double left = cpu_seconds(&log) - log.card_seconds;
    std::printf("%s,%zu,%.3f,%.3f,%.3f,%zu,%zu,%zu\n", name, cases.size(), plain, left, 1 - left / plain, log.launches,
                log.jobs, log.bytes / std::max<std::size_t>(log.jobs, 1));
}

/// Each account has ten restrictions, its own tax rates, one of five benchmarks and a wash window.
model::CaseLimits with_own_rules(const model::SyntheticAccounts& book) {
    const auto of = [&book, shared = book.limits().of](const model::Case& each, std::vector<std::string>& warnings) {
        model::OwnLimits own = shared(each, warnings);
        const int account = std::stoi(each.account);
        Limits limits = *own.limits;
        limits.tax_rate = 0.15 + 0.04 * (account % 3);
        limits.short_term_tax_rate = *limits.tax_rate + 0.17;
        limits.wash_window = 30;
        const std::chrono::sys_days today = std::chrono::year(2025) / 6 / 30;
        limits.as_of = today;
        for (int i = 0; own.account && i < std::ssize(own.account->positions); ++i) {
            own.account->positions[i].acquired = today - std::chrono::days(1 + uniform_below(derive(account, i), 1000));
        }
        std::vector<Holding>& index = limits.benchmark_weights;
        const auto assets = static_cast<int>(index.size());
        for (int j = account % 5; j + 5 < assets; j += 10) { std::swap(index[j].weight, index[j + 5].weight); }
        for (int ban = 0; ban < 10; ++ban) {
            limits.asset_limits.push_back({.asset = index[(account + 97 * ban) % assets].asset, .may_buy = false});
        }
        own.limits = std::make_shared<const Limits>(std::move(limits));
        return own;
    };
    std::vector<std::string> warnings;
    return {.limits = of({.account = "0"}, warnings).named(book.market().names()), .of = of};
}

} // namespace

int main(int count, char** words) try {
    const int accounts = count > 1 ? std::stoi(words[1]) : 10'000;
    const double scale = std::min(accounts / 1000.0, 1.0);
    std::printf("run,cases,plain_seconds,host_seconds,share,launches,jobs,bytes_a_job\n");
    const model::SyntheticAccounts book(1000);
    report("accounts", book.market(), model::SyntheticAccounts::cases(accounts), book.limits(), {.absolute_gap = 1e-4});
    report("own rules", book.market(), model::SyntheticAccounts::cases(accounts), with_own_rules(book),
           {.absolute_gap = 1e-4});

    const model::SyntheticAccounts large(3000);
    const model::CaseLimits tracking{.limits = {.benchmark_weights = large.index()}};
    constexpr int returns = 20;
    std::vector<model::Case> frontier(std::lround(std::max(200 * scale, 1.0)));
    for (int i = 0; i < std::ssize(frontier); ++i) {
        const int size = i / returns;
        frontier[i].target = {.min_return = 5e-4 * (i % returns), .max_assets = 50 + 20 * size};
    }
    report("frontier", large.market(), frontier, tracking, {});
    report("proof", large.market(), {{{.max_assets = 100}}}, tracking, {.prove = true, .time_limit = 5 * scale});
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
