#include "host/search/exchange_pool.hpp"

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr int swaps_per_move = 4096; // more find no better portfolios, and fewer miss some
constexpr std::size_t elite_size = 4;

} // namespace

Job ExchangePool::job_from(const Portfolio& start, int kicks) {
    const int size = std::min(standing_.assets_to_beat(), start.size() + 8);
    Job job{.current = start};
    job.chain.order = {
        .task = Task::exchange,
        .returns = problem_.returns,
        .max_variance = problem_.max_variance,
        .key = derive(key_, issued_++),
        .min_assets = problem_.minimises_count() ? static_cast<int>(standing_.lower_bound()) : 1,
        .max_assets = size,
        .candidates = std::min(problem_.constraints.market().assets(), std::clamp(swaps_per_move / size, 128, 1024)),
        .moves = 20 + size,
        .kicks = kicks};
    return job;
}

void ExchangePool::trim(const Portfolio& portfolio) {
    std::vector<Job> jobs{job_from(portfolio, 0)};
    jobs.front().chain.order.max_rounds = 1;
    runner_.run(jobs, [] { return false; });
    collect(jobs);
}

double ExchangePool::search(const std::vector<Portfolio>& starts, int kicked) {
    std::vector<Job> jobs;
    jobs.reserve(starts.size() + kicked);
    for (const Portfolio& start : starts) { jobs.push_back(job_from(start, 0)); }
    for (int i = 0; i < kicked && !elite_.empty(); ++i) {
        const Portfolio& start = elite_[issued_ % elite_.size()].portfolio;
        jobs.push_back(job_from(start, 2 + uniform_below(derive(~key_, issued_), 1 + start.size() / 2)));
    }
    const double work = runner_.run(jobs, [&] { return standing_.out_of_time(); });
    collect(jobs);
    return work;
}

void ExchangePool::collect(const std::vector<Job>& jobs) {
    for (const Job& job : jobs) {
        if (job.chain.phase != Phase::done) { continue; }
        standing_.offer(job.side);
        standing_.offer(job.current);
        elite_.push_back({job.current, job.chain.variance});
    }
    const int goal = standing_.assets_to_beat();
    std::ranges::stable_sort(elite_, {}, [&](const Member& member) {
        return std::pair(std::max(member.portfolio.size(), goal), member.variance);
    });
    const auto same = [](const Member& a, const Member& b) {
        return std::abs(a.variance - b.variance) <= 1e-9 * a.variance;
    };
    elite_.erase(std::ranges::unique(elite_, same).begin(), elite_.end());
    elite_.resize(std::min(elite_.size(), elite_size));
}

} // namespace sparsefolio::search
