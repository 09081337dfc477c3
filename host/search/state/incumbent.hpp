#pragma once

#include "host/search/state/context.hpp"
#include "host/search/state/known_optimum.hpp"
#include "host/search/state/stage.hpp"
#include "sparsefolio/result.hpp"

namespace sparsefolio::search {

/// The state of one case's search: the best portfolio, the proven bound and the time.
/// Its score is the count if one is minimised, and otherwise the merit.
class Incumbent {
public:
    enum class Aim : std::uint8_t {
        best_portfolio,
        first_portfolio, ///< that the search for the best comes to, by the very same steps
        any_portfolio,
    };

    Incumbent(const Problem& problem, const Options& options, const Stopwatch& clock, Aim aim = Aim::best_portfolio);

    /// What is offered from now on is this stage's. Returns false if the stage is switched off.
    bool enter(Stage stage) {
        stage_ = stage;
        return allows(stage);
    }
    [[nodiscard]] bool allows(Stage stage) const { return !switched_off_[static_cast<std::size_t>(stage)]; }
    [[nodiscard]] Stage found_by() const { return found_by_; }
    [[nodiscard]] Stage proven_by() const { return proven_by_; } ///< `start` for what the presolve has counted

    /// Keeps the portfolio if it is the best so far. Returns whether it passes the final check.
    bool offer(const Portfolio& moves);

    /// Takes a portfolio of the same count in place of the best, whatever its merit.
    void prefer(const Portfolio& moves);

    /// No portfolio has a lower score. Infinite if there is none.
    void prove(double bound);

    /// From now on a proof that loses this portfolio throws FalseProof.
    void audit_with(const KnownOptimum& optimum) { known_optimum_ = &optimum; }
    [[nodiscard]] const KnownOptimum* known_optimum() const { return known_optimum_; }

    /// For a cap that was derived from a search: only a variance up to this is sure to meet the user's own.
    void vouch_up_to(double variance) { vouched_variance_ = variance; }

    void count_local_searches(long count) { local_searches_ += count; }
    void count_work(double work) { work_ += work; }
    void count_nodes(long count) { nodes_ += count; }
    void report() const;

    /// Adds one of the paper's local searches to the trace.
    void trace_search(int chain, int steps, bool is_accepted);
    [[nodiscard]] const std::vector<Moment>& trace() const { return trace_; }

    [[nodiscard]] bool found() const { return found_; }
    [[nodiscard]] const Portfolio& best() const { return best_; }
    [[nodiscard]] const model::Figures& figures() const { return figures_; }
    [[nodiscard]] double score() const;
    [[nodiscard]] double lower_bound() const;
    [[nodiscard]] double gap() const; ///< between those two, as a share of the score; zero if there is no portfolio
    [[nodiscard]] long local_searches() const { return local_searches_; }
    [[nodiscard]] double work() const { return work_; }
    [[nodiscard]] double seconds() const { return clock_.seconds(); }
    [[nodiscard]] double seconds_to_best() const { return seconds_to_best_; }
    [[nodiscard]] Aim aim() const { return aim_; }

    [[nodiscard]] Status status() const;

    /// The one rule that grants `optimal`.
    [[nodiscard]] static bool proves(double score, double bound, bool is_count);

    /// A better portfolio is within these counts, and has at most this merit.
    [[nodiscard]] kernels::CountLimits counts_to_beat() const;
    [[nodiscard]] double merit_to_beat() const;

    /// As the kernel of a case takes them.
    [[nodiscard]] kernels::CaseView case_view() const;
    [[nodiscard]] kernels::Standing standing() const;

    /// The time limit has come, or the user has interrupted. Any thread may ask.
    [[nodiscard]] bool out_of_time() const { return is_late(options_, clock_); }
    [[nodiscard]] static bool is_late(const Options& options, const Stopwatch& clock);

    /// Likewise, but a search that has nothing yet may go on for a moment, so that there is an answer.
    [[nodiscard]] bool out_of_grace() const;

    /// This share of the time limit has gone.
    [[nodiscard]] bool past(double share) const {
        return options_.time_limit && seconds() >= share * *options_.time_limit;
    }

    /// Nothing more is wanted, or can be had.
    [[nodiscard]] bool settled() const;
    [[nodiscard]] bool finished() const { return settled() || out_of_time(); }

private:
    [[nodiscard]] double score_of(const model::Figures& figures) const;
    [[nodiscard]] Moment now() const;
    void trace_change();

    const Problem& problem_;
    const Options& options_;
    const Stopwatch& clock_;
    Aim aim_;
    std::bitset<16> switched_off_ = stages_switched_off();
    Stage stage_ = Stage::relaxation;
    Stage found_by_ = Stage::relaxation;
    Stage proven_by_ = Stage::start;
    const KnownOptimum* known_optimum_ = nullptr;
    bool found_ = false;
    Portfolio best_;
    model::Figures figures_;
    double lower_bound_;
    double vouched_variance_ = kernels::infinity;
    double seconds_to_best_ = 0;
    mutable std::atomic<double> grace_ends_ = kernels::infinity;
    long local_searches_ = 0;
    double work_ = 0;
    long nodes_ = 0;
    std::vector<Moment> trace_;
};

} // namespace sparsefolio::search
