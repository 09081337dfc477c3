#include "host/search/heuristics/exchange_pool.hpp"

#include "host/model/ordering.hpp"
#include "host/search/bound/markowitz.hpp"
#include "kernels/tuning.hpp"

#include <utility>

namespace sparsefolio::search {

using namespace kernels;

Job ExchangePool::job_from(const Portfolio& start, int kicks, int patience) {
    const ModelView& model = problem_.constraints.view();
    CountLimits counts = incumbent_.counts_to_beat();
    // A search has room for a few more assets than its start, and for the moves that its counts call for.
    const int needed = problem_.moves_to_repair(start, counts);
    const int size = counts.moved.most =
        std::min(counts.moved.most, start.size() + needed + tuning::exchange::spare_places);
    const int pool = std::clamp(tuning::exchange::swaps_per_move / std::max(size, 1), tuning::exchange::least_pool,
                                tuning::exchange::most_pool) +
                     std::min(model.favourites, tuning::exchange::most_pool);
    Job job{.current = start};
    job.chain.order = {.task = Task::exchange,
                       .rows = problem_.rows,
                       .goal = problem_.goal,
                       .key = derive(key_, issued_++),
                       .counts = counts,
                       .lowers_count = problem_.minimised.has_value(),
                       .lowered = problem_.minimised.value_or(moved_count),
                       .lowest = problem_.minimised ? static_cast<int>(incumbent_.lower_bound()) : 0,
                       .candidates = std::min(model.assets, pool),
                       .moves = patience + size,
                       .kicks = kicks,
                       .tries = problem_.is_rugged() ? tuning::exchange::tries(size) : 0};
    return job;
}

Job ExchangePool::kicked_job_from(const Portfolio& start) {
    return job_from(start, 2 + uniform_below(derive(~key_, issued_), 1 + start.size() / 2), tuning::exchange::patience);
}

Job ExchangePool::thorough_job_from(const Portfolio& start) {
    Job job = job_from(start, 0, tuning::exchange::patience);
    job.chain.order.tries *= tuning::exchange::thoroughness;
    return job;
}

double ExchangePool::trim(const Portfolio& portfolio) {
    std::vector<Job> jobs{job_from(portfolio, 0, 0)};
    jobs.front().chain.order.max_rounds = 1;
    const double work = runner_.run(jobs, [&] { return incumbent_.out_of_grace(); });
    collect(jobs);
    return work;
}

double ExchangePool::refine(const Portfolio& proposal, bool solved) {
    const double before = incumbent_.work();
    const bool is_valid = rounding_.round(proposal) || problem_.check_but_for_steps(proposal);
    const double work = incumbent_.work() - before;
    const bool is_settled = (is_valid && solved) || (problem_.minimised && problem_.meets_rows(proposal));
    return is_settled || proposal.size() > max_support ? work : work + trim(proposal);
}

double ExchangePool::polish_leader(double work_limit) {
    const int patience =
        std::min(problem_.constraints.market().assets() / tuning::exchange::assets_a_move, tuning::exchange::patience);
    if (elite_.empty()) { return 0; }
    std::vector<Job> jobs{job_from(elite_.front().portfolio, 0, patience)};
    return run(jobs, work_limit);
}

double ExchangePool::search(const std::vector<Portfolio>& starts, int kicked, double work_limit) {
    std::vector<Job> jobs;
    jobs.reserve(starts.size() + kicked);
    for (const Portfolio& start : starts) { jobs.push_back(job_from(start, 0, tuning::exchange::patience)); }
    for (int i = 0; i < kicked && !elite_.empty(); ++i) {
        jobs.push_back(kicked_job_from(elite_[issued_ % elite_.size()].portfolio));
    }
    const double work = run(jobs, work_limit);
    poll(std::span(jobs).first(starts.size()));
    return work;
}

double ExchangePool::polish(const std::vector<Portfolio>& starts, double work_limit) {
    std::vector<Job> jobs;
    jobs.reserve(starts.size());
    for (const Portfolio& start : starts) { jobs.push_back(thorough_job_from(start)); }
    return run(jobs, work_limit);
}

std::vector<Portfolio> ExchangePool::elite() const {
    std::vector<Portfolio> portfolios(elite_.size());
    std::ranges::transform(elite_, portfolios.begin(), &Find::portfolio);
    return portfolios;
}

double ExchangePool::search_briefly(const std::vector<Portfolio>& starts, double work_limit) {
    std::vector<Job> jobs;
    for (const Portfolio& start : starts) {
        Order& order = jobs.emplace_back(thorough_job_from(start)).chain.order;
        order.moves /= 3; // more children gain more than longer searches do
        order.candidates =
            std::min(problem_.constraints.market().assets(), std::max(order.candidates, tuning::exchange::wide_pool));
    }
    return run(jobs, work_limit);
}

bool ExchangePool::beats(const Find& first, const Find& second) const {
    const CountLimits goal = incumbent_.counts_to_beat();
    return std::pair(problem_.excess(first.counts, goal), first.score + same_score * std::abs(first.score)) <
           std::pair(problem_.excess(second.counts, goal), second.score);
}

void ExchangePool::rank(std::vector<Find>& finds) const {
    const CountLimits goal = incumbent_.counts_to_beat();
    model::sort_by(finds,
                   [&](const Find& find) { return model::SortKey(problem_.excess(find.counts, goal), find.score); });
}

void ExchangePool::poll(std::span<const Job> jobs) {
    const CountLimits goal = incumbent_.counts_to_beat();
    const int count = problem_.minimised ? goal[*problem_.minimised].most : 0;
    if (std::exchange(consensus_count_, count) != count) { consensus_ = {}; }
    for (const Job& job : jobs) {
        if (job.chain.phase == Phase::done && problem_.excess(problem_.counts_of(job.current), goal) == 0) {
            consensus_.add(job.chain.objective);
        }
    }
}

double ExchangePool::run(std::vector<Job>& jobs, double work_limit) {
    for (Job& job : jobs) { job.chain.order.work_limit = work_limit; }
    const double work = runner_.run(jobs, [&] { return incumbent_.out_of_time(); });
    collect(jobs);
    return work;
}

void ExchangePool::collect(const std::vector<Job>& jobs) {
    latest_.clear();
    for (const Job& job : jobs) {
        if (job.chain.phase != Phase::done) { continue; }
        incumbent_.count_work(job.chain.work);
        // A chain that lowers a count ends over the cap, and keeps as its companion the last portfolio that was under
        // it. The final check forgives more than a chain does, so the one that it ends on may pass too.
        if (problem_.minimised) { rounding_.round(job.companion); }
        if (!problem_.minimised || job.chain.variance <= problem_.goal.cap * (1 + tolerance::final_check)) {
            rounding_.round(job.current);
        }
        latest_.push_back({job.current, problem_.counts_of(job.current), job.chain.objective});
    }
    std::ranges::copy(latest_, std::back_inserter(elite_));
    rank(elite_);
    const auto same = [](const Find& a, const Find& b) {
        return std::abs(a.score - b.score) <= same_score * std::abs(a.score);
    };
    elite_.erase(std::ranges::unique(elite_, same).begin(), elite_.end());
    elite_.resize(std::min<std::size_t>(elite_.size(), tuning::exchange::elite));
}

} // namespace sparsefolio::search
