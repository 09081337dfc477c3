#include "host/search/heuristics/path_search.hpp"

#include "host/search/bound/case_jobs.hpp"
#include "host/search/heuristics/waves.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

using namespace kernels;

/// The utility at one tilt, as a case of its own.
struct PathSearch::Trial {
    Trial(PathSearch& path, double tilt)
        : options(with_usual_work(path.context_.options)),
          context{options, path.context_.covariance, path.context_.workers, path.context_.executor,
                  path.context_.clock},
          utility(path.problem_.utility_at(path.tilt_ = tilt)), incumbent(utility, options, context.clock),
          pool(context, utility, incumbent, derive(options.seed, 6 + path.trials_)) {
        options.seed = derive(~options.seed, path.trials_++);
    }

    Options options;
    Context context;
    Problem utility;
    Incumbent incumbent;
    ExchangePool pool;
};

void PathSearch::record(const Portfolio& end, TiltBisection& path) {
    const model::Figures figures = problem_.figures(last_ = end);
    const bool wants_more = incumbent_.case_view().wants_more_tilt(figures.variance, figures.return_row);
    (wants_more ? below_ : above_).push_back({figures.variance, figures.return_row - figures.penalties});
    path.step(wants_more);
}

/// Each round takes the best point of either side at the last tilt, and the tilt at which those two tie.
std::optional<double> PathSearch::tilt_of_chord() const {
    if (below_.empty() || above_.empty()) { return {}; }
    double tilt = tilt_;
    for (std::size_t round = 0; round < below_.size() + above_.size(); ++round) {
        const auto merit = [tilt](const Point& point) { return point.variance - 2 * tilt * point.earned; };
        const Point low = std::ranges::min(below_, {}, merit);
        const Point high = std::ranges::min(above_, {}, merit);
        if (high.earned <= low.earned || high.variance <= low.variance) { return {}; }
        tilt = (high.variance - low.variance) / (2 * (high.earned - low.earned));
    }
    return tilt;
}

/// An opening may end a percent from the best, and so on the wrong side, which would mislead a bisection for good. The
/// chord heeds only the best ends.
void PathSearch::open(double first_tilt) {
    const double end = incumbent_.work() + tuning::opening::work_along_path * context_.options.effort;
    TiltBisection path(std::max(first_tilt, tolerance::calm_variance), tuning::guided::first_stride);
    for (int tried = 0; tried < tuning::opening::tilts && incumbent_.work() < end && !incumbent_.finished(); ++tried) {
        const double offset = 2 * uniform(derive(derive(context_.options.seed, 7), trials_)) - 1;
        const std::optional<double> chord = tilt_of_chord();
        const Trial trial(*this, chord ? *chord * std::pow(tuning::opening::spread_of_tilts, offset) : path.tilt());
        CaseJob job = opening_job(trial.context, trial.utility, trial.incumbent, nullptr);
        job.order.hands_back_nodes = false;
        if (job.order.own.has_steps) { job.order.effort *= tuning::opening::effort_on_steps; }
        context_.executor.run_case(job, [&] { return incumbent_.out_of_time(); });
        incumbent_.count_work(job.end.work);
        if (!job.end.improved) { return; }
        incumbent_.offer(job.portfolio);
        if (job.order.own.has_steps) {
            incumbent_.offer(pool_.rounding().descended(job.portfolio, tilt_));
        } else {
            pool_.refine(job.portfolio, false);
        }
        record(job.portfolio, path);
    }
}

void PathSearch::exchange(const Portfolio& start) {
    using namespace tuning::exchange;
    const double first_tilt = std::sqrt(problem_.figures(start).variance + tolerance::calm_variance);
    TiltBisection path(first_tilt, first_stride);
    std::vector<Portfolio> ends;
    bool has_moved = true;
    for (int tried = 0; tried < tilts && !incumbent_.finished(); ++tried) {
        Trial trial(*this, std::min(path.tilt(), most_tilt * first_tilt));
        std::vector<Portfolio> starts{ends.empty() ? start : ends.back()};
        // A trial on the other side of the kink may have led too far from a valid start to come back.
        if (incumbent_.found() && !ends.empty()) { starts.push_back(start); }
        trial.pool.search(starts, 0, chain_work(context_.options));
        // A path that stands still may be held by a local optimum.
        if (!has_moved) {
            trial.pool.search({}, rivals - static_cast<int>(starts.size()), chain_work(context_.options));
        }
        incumbent_.count_work(trial.incumbent.work());
        if (trial.pool.leader() == nullptr) { break; }
        record(trial.pool.leader()->portfolio, path);
        has_moved = ends.empty() || !std::ranges::is_permutation(ends.back().assets, last_.assets);
        if (has_moved) { ends.push_back(last_); }
    }
    pool_.polish(ends, chain_work(context_.options));
}

void PathSearch::evolve(const Portfolio& anchor) {
    using namespace tuning::evolution;
    if (last_.empty()) { return; }
    const double end = incumbent_.work() + work_along_path * context_.options.effort;
    TiltBisection path(tilt_, first_stride);
    for (int tried = 0; tried < tilts && incumbent_.work() < end && !incumbent_.finished(); ++tried) {
        Trial trial(*this, tilt_of_chord().value_or(path.tilt()));
        trial.pool.search({incumbent_.found() ? incumbent_.best() : last_}, 0, chain_work(context_.options));
        if (trial.pool.leader() == nullptr) { return; }
        Waves(trial.context, trial.utility, trial.incumbent, trial.pool, anchor, 0)
            .evolve_once(end - incumbent_.work());
        incumbent_.count_work(trial.incumbent.work());
        record(trial.pool.leader()->portfolio, path);
        pool_.polish(trial.pool.elite(), chain_work(context_.options));
    }
}

} // namespace sparsefolio::search
