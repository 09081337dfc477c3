#pragma once

#include "host/search/batch_runner.hpp"

namespace sparsefolio::search {

/// Runs exchange searches at the size that would beat the standing, and keeps their best results as
/// starts for more.
class ExchangePool {
public:
    ExchangePool(const Context& context, const Problem& problem, Standing& standing, kernels::Key key)
        : problem_(problem), standing_(standing), runner_(context, problem), key_(key) {}

    /// Cuts a portfolio down greedily. This is quick, and may run a moment past the time limit, so that there is an
    /// answer. Returns the work done.
    double trim(const Portfolio& portfolio);

    /// One search from the leader. Returns the work done.
    double polish_leader(double work_limit);

    /// One search from each start, and `kicked` more from shaken copies of the best results so far.
    /// Each does at most about `work_limit`. Returns the work done.
    double search(const std::vector<Portfolio>& starts, int kicked, double work_limit);

    /// The result that is nearest to beating the standing, if there is any.
    [[nodiscard]] const Portfolio* leader() const { return elite_.empty() ? nullptr : &elite_.front().portfolio; }

private:
    struct Member {
        Portfolio portfolio;
        kernels::Counts counts;
        double score;
    };

    kernels::Job job_from(const Portfolio& start, int kicks, int patience);
    double run(std::vector<kernels::Job> jobs, double work_limit);
    void collect(const std::vector<kernels::Job>& jobs);

    const Problem& problem_;
    Standing& standing_;
    BatchRunner runner_;
    kernels::Key key_;
    std::uint64_t issued_ = 0;
    std::vector<Member> elite_;
};

} // namespace sparsefolio::search
