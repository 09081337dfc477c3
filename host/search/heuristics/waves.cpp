#include "host/search/heuristics/waves.hpp"

#include "kernels/tuning.hpp"

#include <climits>

namespace sparsefolio::search {

using namespace kernels;

namespace {

double work_limit_of_waves(const Problem& problem) {
    const int assets = std::min(problem.constraints.market().assets(), tuning::waves::most_counted);
    return std::max(tuning::waves::work_of_a_pair * squared(assets),
                    problem.is_rugged() ? tuning::waves::least_if_rugged : 0);
}

/// The more work there is, the more chains share it, so that it can fill more cores, or a card.
int chain_count(const Context& context, double work) {
    constexpr double least_pairs = 2;
    const double most_pairs = std::max(128, context.executor.width() / 2);
    return context.options.chains.value_or(
        2 * static_cast<int>(std::clamp(work / tuning::waves::work_of_two_chains, least_pairs, most_pairs)));
}

} // namespace

double chain_work(const Options& options) { return tuning::exchange::chain_work * std::max(options.effort, 1.0); }

Waves::Waves(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool, Portfolio anchor,
             double spent)
    : context_(context), options_(context.options), problem_(problem), incumbent_(incumbent), pool_(pool),
      anchor_(std::move(anchor)), work_left_(work_limit_of_waves(problem) * options_.effort - spent),
      chains_(chain_count(context, work_left_)) {}

void Waves::search() {
    for (long left = options_.local_searches.value_or(LONG_MAX); left > 0 && !incumbent_.finished(); left -= chains_) {
        if (!options_.local_searches && (work_left_ <= 0 || is_unanimous())) { return; }
        wave(left);
    }
}

void Waves::settle_doubt() {
    for (int waves = 0; waves < tuning::waves::most_in_doubt && incumbent_.enter(Stage::waves) &&
                        pool_.consensus().searches() < tuning::waves::many_searches && needs_evolution();
         ++waves) {
        wave(chains_);
    }
}

bool Waves::needs_evolution() const {
    const double growth = std::max(problem_.constraints.market().assets() / tuning::evolution::founding_assets, 1.0);
    return !options_.local_searches &&
           tuning::evolution::work * options_.effort >= tuning::evolution::founding_work * growth && is_in_doubt();
}

void Waves::evolve_while_in_doubt(double usual_work) {
    if (!needs_evolution() || !incumbent_.enter(Stage::evolution)) { return; }
    const double work = usual_work * options_.effort;
    for (double spent = 0; spent < work && !incumbent_.finished();) {
        spent += breed();
        // While populations are cheap, more of them must agree.
        const double wanted =
            (spent < work / 4 ? tuning::evolution::many_confirmations : tuning::evolution::enough_confirmations) *
            options_.effort;
        if (evolution_->confirmations() >= wanted) { return; }
    }
}

void Waves::evolve_once(double work) {
    do { work -= breed(); } while (work > 0 && evolution_->populations() == 0 && !incumbent_.finished());
}

/// The search gets less work the narrower the gap is, and the more its chains agree.
void Waves::run_time_slice(double proofs_work) {
    if (pool_.leader() == nullptr || !incumbent_.enter(Stage::evolution)) { return; }
    const bool is_sure =
        !is_in_doubt() || (evolution_ && evolution_->confirmations() >= tuning::evolution::many_confirmations);
    credit_ += proofs_work * std::min(incumbent_.gap(), 1.0) * (is_sure ? tuning::evolution::share_if_sure : 1);
    if (!evolution_ && credit_ < tuning::evolution::founding_work) { return; }
    while (credit_ > 0 && !incumbent_.finished()) { credit_ -= breed(); }
}

/// Descents under the best answer's variance, and above its return if that matters, give supports of about its size.
Order Waves::order_for_starts(Key key) const {
    const model::Figures anchor = problem_.figures(anchor_);
    const double found = incumbent_.found() ? incumbent_.figures().variance : infinity;
    // With no portfolio yet, twice the least volatility leaves room to be sparse, also where that is zero.
    constexpr double least_cap = 1e-3;
    const double cap = problem_.minimised ? problem_.goal.cap : std::min(found, 4 * anchor.variance + least_cap);
    Order order = descent_order(options_, problem_, std::max(cap, anchor.variance));
    order.key = key;
    order.work_limit = chain_work(options_);
    order.max_rounds = tuning::waves::rounds_of_a_descent;
    if (problem_.goal.merit != Merit::variance) {
        Interval& bounds = order.rows.returns;
        bounds.lower = bounds.nearest(
            std::min(anchor.return_row, incumbent_.found() ? incumbent_.figures().return_row : infinity));
    }
    return order;
}

bool Waves::is_unanimous() const {
    const Consensus& consensus = pool_.consensus();
    const int votes = pool_.leader() != nullptr ? consensus.votes(pool_.leader()->score) : 0;
    return votes >= tuning::waves::unanimous_votes * options_.effort &&
           votes >= tuning::waves::large_majority * consensus.searches();
}

/// The gap is wide, and few searches have ended on the best portfolio or near it.
bool Waves::is_in_doubt() const {
    const Find* leader = pool_.leader();
    if (incumbent_.finished() || leader == nullptr || incumbent_.gap() < tuning::waves::wide_gap) { return false; }
    const Consensus& consensus = pool_.consensus();
    // Under rows the best portfolio may have a small basin beside a wide one.
    const bool needs_many = problem_.is_rugged() && !problem_.minimised;
    if (consensus.searches() < (needs_many ? tuning::waves::many_searches : tuning::waves::least_searches)) {
        return true;
    }
    if ((consensus.searches() >= tuning::waves::many_searches &&
         consensus.votes(leader->score) >= tuning::waves::enough_votes) ||
        consensus.votes(leader->score, tuning::waves::near) >= tuning::waves::large_majority * consensus.searches()) {
        return false;
    }
    // A lower count needs a variance under the cap, and more searching gains about as much as the searches scatter.
    return !problem_.minimised || leader->score - problem_.goal.cap < consensus.median() - leader->score;
}

/// Descents feed fresh supports to exchange searches, beside shaken copies of the best so far.
void Waves::wave(long descents) {
    if (!hopping_) {
        hopping_.emplace(context_, problem_, incumbent_, anchor_, order_for_starts(derive(options_.seed, 0)), chains_);
    }
    work_left_ -= hopping_->hop(static_cast<int>(std::min<long>(chains_, descents)));
    if (incumbent_.finished()) { return; }
    work_left_ -= pool_.search(hopping_->optima(), (chains_ + 1) / 2, chain_work(options_)) + tuning::waves::overhead;
    incumbent_.report();
}

double Waves::breed() {
    if (!evolution_) {
        evolution_ = std::make_unique<Evolution>(context_, problem_, incumbent_, pool_, anchor_,
                                                 order_for_starts(derive(options_.seed, 3)));
    }
    const double work =
        evolution_->breed(tuning::evolution::child_share * chain_work(options_)) + tuning::evolution::overhead;
    incumbent_.report();
    return work;
}

} // namespace sparsefolio::search
