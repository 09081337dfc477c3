#include "host/search/heuristics/basin_hopping.hpp"
#include "kernels/core/tolerance.hpp"

#include <numeric>

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr int max_swaps = 20;

/// The first open asset that is not among `taken`, from a random place on, or `none`.
int draw_unheld(const ModelView& model, const std::vector<int>& taken, Key key) {
    const auto open = [&](int asset) { return model.movable(asset) && std::ranges::find(taken, asset) == taken.end(); };
    constexpr int draws = 32;
    int asset = 0;
    for (int draw = 0; draw < draws; ++draw) {
        asset = uniform_below(derive(key, draw), model.assets);
        if (open(asset)) { return asset; }
    }
    for (int step = 1; step < model.assets; ++step) {
        if (open((asset + step) % model.assets)) { return (asset + step) % model.assets; }
    }
    return none;
}

} // namespace

Order descent_order(const Options& options, const Problem& problem, double cap) {
    return {.concave = options.penalty == Penalty::log ? Concave::log : Concave::exp,
            .rows = problem.rows,
            .goal = {.cap = std::min(cap, problem.constraints.largest_variance()),
                     .cap_margin = cap == problem.goal.cap ? problem.goal.cap_margin : 0},
            .key = derive(options.seed, 0)};
}

Job perturbed(const Portfolio& portfolio, const ModelView& model, Key key) {
    // The start need not be feasible. The old portfolio stays in the working set, and that is.
    Job job{.current = portfolio, .companion = portfolio};
    const int held = portfolio.size();
    std::vector<int> places(held);
    std::iota(places.begin(), places.end(), 0);
    for (int swap = 0; swap < std::min(held, std::clamp(held / 2, 1, max_swaps)); ++swap) {
        const int entering = draw_unheld(model, job.current.assets, derive(key, 2 * static_cast<Key>(swap)));
        if (entering == none) { break; }
        std::swap(places[swap], places[swap + uniform_below(derive(key, 2 * static_cast<Key>(swap) + 1), held - swap)]);
        const int place = places[swap];
        job.current.assets.push_back(portfolio.assets[place]);
        job.current.weights.push_back(portfolio.weights[place]);
        job.current.assets[place] = job.companion.assets[place] = entering;
        job.current.weights[place] = 0;
    }
    return job;
}

BasinHopping::BasinHopping(const Context& context, const Problem& problem, Incumbent& incumbent, Portfolio anchor,
                           const Order& order, int chains)
    : incumbent_(incumbent), model_(problem.constraints.view()), runner_(context, problem), anchor_(std::move(anchor)),
      order_(order), patience_(context.options.patience), walks_(chains) {}

double BasinHopping::hop(int count) {
    jobs_.clear();
    constexpr int between_looks = 256;
    for (int chain = 0; chain < count && (chain % between_looks != between_looks - 1 || !incumbent_.out_of_time());
         ++chain) {
        jobs_.push_back(propose(chain));
    }
    const double work = runner_.run(jobs_, [&] { return incumbent_.out_of_time(); });
    for (int chain = 0; chain < std::ssize(jobs_); ++chain) { accept_if_better(chain, jobs_[chain]); }
    ++step_;
    return work;
}

std::vector<Portfolio> BasinHopping::optima() const {
    std::vector<Portfolio> found;
    for (const Job& job : jobs_) {
        if (job.chain.phase == Phase::done) { found.push_back(job.current); }
    }
    return found;
}

Job BasinHopping::propose(int chain) {
    Walk& walk = walks_[chain];
    const Key key = derive(derive(order_.key, chain), step_);
    const bool restart = walk.best.empty() || walk.failures >= patience_;
    Job job = restart ? Job{.current = walk.best.empty() ? anchor_ : walk.best} : perturbed(walk.best, model_, key);
    job.chain.order = order_;
    job.chain.order.key = key;
    if (restart) {
        // A point of the simplex, as it is: moving it toward feasibility first only costs time.
        job.chain.order.random_share = 1;
        walk = {};
    }
    return job;
}

void BasinHopping::accept_if_better(int chain, const Job& job) {
    Walk& walk = walks_[chain];
    const bool done = job.chain.phase == Phase::done;
    ++walk.failures;
    if (!done && job.chain.phase != Phase::failed) { return; }
    incumbent_.count_local_searches(1);
    incumbent_.count_work(job.chain.work);
    if (done && job.current.size() <= incumbent_.counts_to_beat().moved.most) { incumbent_.offer(job.current); }
    const bool is_better = done && job.chain.objective < walk.objective * (1 - kernels::tolerance::same_score);
    if (is_better) { walk = {job.current, job.chain.objective, 0}; }
    incumbent_.trace_search(chain, 1 + job.chain.steps, is_better);
}

} // namespace sparsefolio::search
