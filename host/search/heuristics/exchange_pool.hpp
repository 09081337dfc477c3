#pragma once

#include "host/search/heuristics/batch_runner.hpp"
#include "host/search/heuristics/consensus.hpp"
#include "host/search/heuristics/step_rounding.hpp"

namespace sparsefolio::search {

/// Where an exchange search ended. Its score is the merit, or the variance if a count is minimised.
struct Find {
    Portfolio portfolio;
    std::vector<int> counts;
    double score = 0;
};

/// Runs exchange searches at the size that would beat the incumbent, and keeps their best results as
/// starts for more.
class ExchangePool {
public:
    ExchangePool(const Context& context, const Problem& problem, Incumbent& incumbent, kernels::Key key)
        : problem_(problem), incumbent_(incumbent), runner_(context, problem), rounding_(context, problem, incumbent),
          key_(key) {}

    [[nodiscard]] StepRounding& rounding() { return rounding_; }

    /// Cuts a portfolio down greedily. This is quick, and may run a moment past the time limit, so that there is an
    /// answer. Returns the work done.
    double trim(const Portfolio& portfolio);

    /// Takes a tree's rounding to its steps, and settles its weights unless they are `solved`. Returns the work done.
    double refine(const Portfolio& proposal, bool solved);

    /// One search from the leader. Returns the work done.
    double polish_leader(double work_limit);

    /// One search from each start, and `kicked` more from shaken copies of the best results so far.
    /// Each does at most about `work_limit`. Returns the work done.
    double search(const std::vector<Portfolio>& starts, int kicked, double work_limit);

    /// One search from each start. They are not independent, and so have no vote in the consensus.
    double polish(const std::vector<Portfolio>& starts, double work_limit);

    /// One short search from each start, among more candidates. Returns the work done.
    double search_briefly(const std::vector<Portfolio>& starts, double work_limit);

    /// The result that is nearest to beating the incumbent, if there is any.
    [[nodiscard]] const Find* leader() const { return elite_.empty() ? nullptr : &elite_.front(); }

    /// That and the next few.
    [[nodiscard]] std::vector<Portfolio> elite() const;

    /// The results of the last batch of searches.
    [[nodiscard]] const std::vector<Find>& latest() const { return latest_; }

    /// Of the searches from the starts given to search(), at the counts that would now beat the incumbent.
    [[nodiscard]] const Consensus& consensus() const { return consensus_; }

    /// The first is nearer to beating the incumbent, by its counts or by more than the rounding of its score.
    [[nodiscard]] bool beats(const Find& first, const Find& second) const;

    /// Puts the nearest first.
    void rank(std::vector<Find>& finds) const;

private:
    kernels::Job job_from(const Portfolio& start, int kicks, int patience);
    kernels::Job kicked_job_from(const Portfolio& start);
    kernels::Job thorough_job_from(const Portfolio& start);
    double run(std::vector<kernels::Job>& jobs, double work_limit);
    void poll(std::span<const kernels::Job> jobs);
    void collect(const std::vector<kernels::Job>& jobs);

    const Problem& problem_;
    Incumbent& incumbent_;
    BatchRunner runner_;
    StepRounding rounding_;
    kernels::Key key_;
    std::uint64_t issued_ = 0;
    std::vector<Find> elite_;
    std::vector<Find> latest_;
    Consensus consensus_;
    int consensus_count_ = 0; // the count to beat, if one is minimised
};

} // namespace sparsefolio::search
