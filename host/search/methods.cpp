#include "host/search/methods.hpp"

#include "host/search/basin_hopping.hpp"
#include "host/search/diagonal_split.hpp"
#include "host/search/exchange_pool.hpp"
#include "host/search/proof.hpp"
#include "host/search/tune.hpp"
#include "kernels/qp/dual_bisection.hpp"

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr long papers_local_searches = 500;

Order descent_order(const Options& options, const Problem& problem, double cap) {
    return {.concave = options.penalty == Penalty::log ? Concave::log : Concave::exp,
            .returns = problem.returns,
            .max_variance = cap,
            .key = derive(options.seed, 0)};
}

/// The paper's method. The local searches are dealt out evenly, and a chain needs some tens of them for
/// its patience to run out, so a small budget gets few chains.
void run_basin_hopping(const Context& context, const Problem& problem, const Root::Stage& anchor, Standing& standing) {
    const long budget = context.options.local_searches.value_or(papers_local_searches);
    const int width = context.executor.width();
    const long preferred = width > 0 ? std::min<long>(width, (budget + 7) / 8) : std::min(256L, (budget + 31) / 32);
    const long chains = std::min<long>(budget, context.options.chains.value_or(preferred));
    const Order order = descent_order(context.options, problem, std::max(problem.max_variance, anchor.variance));
    BasinHopping hopping(context, problem, standing, anchor.portfolio, order, static_cast<int>(chains));
    for (long left = budget; left > 0 && !standing.finished(); left -= chains) {
        hopping.hop(static_cast<int>(std::min(chains, left)));
        standing.report();
    }
}

/// The default method: exchange searches, fed by basin hopping, in turns with a proof.
class Automatic {
public:
    Automatic(const Context& context, const Problem& problem, const Root& root, Standing& standing)
        : context_(context), options_(context.options), problem_(problem), root_(root), anchor_(root.anchor(problem)),
          standing_(standing), pool_(context, problem, standing, derive(options_.seed, 1)),
          proof_(context, problem, standing, root, problem.max_assets),
          chains_(options_.chains.value_or(std::max(int(tune("CHAINS", 4)), context.executor.width() / 2))) {}

    void run() {
        pool_.trim(anchor_.portfolio);
        if (!standing_.finished() && !pool_.leader().empty()) { pool_.search({pool_.leader()}, 0); }
        prove_a_little(tune("PROOF1", 1e7));
        search_in_waves();
        prove_a_little(tune("PROOF2", 3e7));
        raise_count_bound(tune("LADDER", 2e6) * options_.effort);
        if (options_.prove) { prove_to_the_end(); }
    }

private:
    /// A proof of a dense root would spend its whole allowance on the first node.
    void prove_a_little(double work) {
        const double root_work = std::pow(root_.stages.back().portfolio.size(), 3);
        if (root_work < work * options_.effort || standing_.best().empty()) { proof_.advance(work * options_.effort); }
    }

    void search_in_waves() {
        if (standing_.finished()) { return; }
        // With the count fixed, descents under the first answer's variance give supports of about that size.
        const double cap = problem_.minimises_count() ? problem_.max_variance : std::min(standing_.variance(), 4 * anchor_.variance + 1e-3);
        Order order = descent_order(options_, problem_, std::max(cap, anchor_.variance));
        order.max_rounds = tune("ROUNDS", 3);
        BasinHopping hopping(context_, problem_, standing_, anchor_.portfolio, order, chains_);
        const double size = std::min(problem_.constraints.market().assets(), 3000);
        const double allowance = options_.effort * tune("WORK", 200) * squared(size) * std::max(1.0, context_.executor.width() / 8.0);
        for (double work = 0; !standing_.finished() && !budget_spent(work, allowance);) {
            for (int hop = 0; hop < tune("HOPS", 1); ++hop) work += hopping.hop(chains_);
            std::vector<Portfolio> starts;
            for (const Job& job : hopping.optima()) {
                if (job.chain.phase == Phase::done) { starts.push_back(job.current); }
            }
            if (standing_.finished()) { break; }
            constexpr double wave_overhead = 1e5;
            work += pool_.search(starts, chains_ * tune("KICKED", 1)) + wave_overhead;
            standing_.report();
        }
    }

    [[nodiscard]] bool budget_spent(double work, double allowance) const {
        return options_.local_searches ? standing_.local_searches() >= *options_.local_searches : work >= allowance;
    }

    /// Rules out one count after another from below, which is far cheaper than the whole proof.
    void raise_count_bound(double work) {
        while (problem_.minimises_count() && !standing_.finished() && standing_.lower_bound() < standing_.assets_to_beat()) {
            const double level = standing_.lower_bound();
            if (!ladder_) { ladder_.emplace(context_, problem_, standing_, root_, static_cast<int>(level)); }
            if (std::pow(root_.stages.back().portfolio.size(), 3) > 4 * work) { return; }
            ladder_->use_split(split_);
            ladder_->advance(work);
            if (standing_.lower_bound() == level) { return; }
            ladder_.reset();
            work /= 2;
        }
    }

    void prove_to_the_end() {
        constexpr double turn = 1e8;
        proof_.advance(turn);
        if (standing_.finished()) { return; }
        const ModelView model = problem_.constraints.view(context_.covariance.for_search(context_.workers));
        if (tune("SPLIT", 1)) split_ = diagonal_split(model, [&] { return standing_.out_of_time(); });
        proof_.use_split(split_);
        for (double work = turn; !standing_.finished() && !proof_.exhausted(); work *= 1.25) {
            proof_.advance(8 * work);
            raise_count_bound(work);
        }
    }

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    const Root& root_;
    const Root::Stage& anchor_;
    Standing& standing_;
    ExchangePool pool_;
    Proof proof_;
    std::optional<Proof> ladder_;
    std::vector<double> split_;
    int chains_;
};

} // namespace

void count_assets(const Problem& problem, Standing& standing) {
    const int fewest = problem.constraints.fewest_assets();
    if (fewest > problem.max_assets) {
        standing.prove(infinity);
    } else if (problem.minimises_count()) {
        standing.prove(fewest);
    }
}

void run_method(const Context& context, const Problem& problem, const Root& root, Standing& standing) {
    if (!problem.minimises_count()) {
        standing.prove(root.bound);
    } else if (root.bound > problem.max_variance * (1 + cap_tolerance)) {
        standing.prove(infinity);
    }
    if (root.stages.empty() || standing.status() == Status::infeasible) { return; }
    const Root::Stage& last = root.stages.back();
    const bool valid = standing.offer(last.portfolio);
    const bool settled = standing.status() == Status::optimal || (valid && standing.aim() == Standing::Aim::any_portfolio);
    const bool nothing_to_search = problem.minimises_count() ? last.variance > problem.max_variance * (1 + 2 * cap_tolerance) : valid;
    if (settled || nothing_to_search) { return; }
    if (context.options.method == Method::automatic) {
        Automatic(context, problem, root, standing).run();
    } else if (problem.minimises_count()) {
        run_basin_hopping(context, problem, root.anchor(problem), standing);
    }
}

} // namespace sparsefolio::search
