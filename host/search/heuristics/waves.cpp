#include "host/search/heuristics/waves.hpp"

#include <climits>

namespace sparsefolio::search {

using namespace kernels;

namespace {

/// Multiply-adds for the waves. A larger universe has more local optima, and so gets more.
double work_limit_of_waves(const Problem& problem) {
    constexpr double for_a_pair = 100; // of assets, which gives 2,000 assets a tenth of a second
    constexpr int most_counted = 3000;
    constexpr double least_if_rugged = 1.5e8; // rows and buy-ins make local optima in a small universe too
    const int assets = std::min(problem.constraints.market().assets(), most_counted);
    return std::max(for_a_pair * squared(assets), problem.is_rugged() ? least_if_rugged : 0);
}

/// The more work there is, the more chains share it, so that it can fill more cores, or a card.
int chain_count(const Context& context, double work) {
    constexpr double work_for_a_pair = 1e8; // a few waves
    constexpr double least_pairs = 2;
    const double most_pairs = std::max(128, context.executor.width() / 2);
    return context.options.chains.value_or(
        2 * static_cast<int>(std::clamp(work / work_for_a_pair, least_pairs, most_pairs)));
}

constexpr double evolution_work = 6e9;  // about a second and a half on two cores
constexpr double founding_work = 1e9;   // less than this does not see one population through
constexpr int enough_confirmations = 4; // populations that end on the best portfolio
constexpr int many_confirmations = 12;
constexpr double large_majority = 0.8; // of the searches
constexpr int many_searches = 20;      // fewer can well miss a better optimum with a smaller basin

} // namespace

Waves::Waves(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool, Portfolio anchor,
             double spent)
    : context_(context), options_(context.options), problem_(problem), incumbent_(incumbent), pool_(pool),
      anchor_(std::move(anchor)), work_left_(work_limit_of_waves(problem) * options_.effort - spent),
      chains_(chain_count(context, work_left_)) {}

void Waves::search() {
    if (!incumbent_.enter(Stage::waves)) { return; }
    for (long left = options_.local_searches.value_or(LONG_MAX); left > 0 && !incumbent_.finished(); left -= chains_) {
        if (!options_.local_searches && (work_left_ <= 0 || is_unanimous())) { return; }
        wave(left);
    }
}

void Waves::search_while_in_doubt() {
    // Under rows and buy-ins a multiply-add takes about twice as long.
    const double work = evolution_work * options_.effort / (problem_.is_rugged() ? 2 : 1);
    constexpr double assets_for_founding_work = 2000; // each round of a search prices them all
    const double growth = std::max(problem_.constraints.market().assets() / assets_for_founding_work, 1.0);
    if (options_.local_searches || work < founding_work * growth) { return; }
    // A few more chains cost far less than a population, and often remove the doubt.
    constexpr int most_waves = 3;
    for (int waves = 0; waves < most_waves && incumbent_.enter(Stage::waves) &&
                        pool_.consensus().searches() < many_searches && is_in_doubt();
         ++waves) {
        wave(chains_);
    }
    if (!is_in_doubt() || !incumbent_.enter(Stage::evolution)) { return; }
    for (double spent = 0; spent < work && !incumbent_.finished();) {
        spent += breed();
        // While populations are cheap, more of them must agree.
        const double wanted = (spent < work / 4 ? many_confirmations : enough_confirmations) * options_.effort;
        if (evolution_->confirmations() >= wanted) { return; }
    }
}

/// The search gets less work the narrower the gap is, and the more its chains agree.
void Waves::run_time_slice(double proofs_work) {
    if (pool_.leader() == nullptr || !incumbent_.enter(Stage::evolution)) { return; }
    const bool is_sure = !is_in_doubt() || (evolution_ && evolution_->confirmations() >= many_confirmations);
    constexpr double share_if_sure = 0.2;
    credit_ += proofs_work * std::min(incumbent_.gap(), 1.0) * (is_sure ? share_if_sure : 1);
    if (!evolution_ && credit_ < founding_work) { return; }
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
    order.max_rounds = 3; // the exchange that follows makes up for an inexact first step
    if (problem_.goal.merit != Merit::variance) {
        Interval& bounds = order.rows.returns;
        bounds.lower = bounds.nearest(
            std::min(anchor.return_row, incumbent_.found() ? incumbent_.figures().return_row : infinity));
    }
    return order;
}

bool Waves::is_unanimous() const {
    constexpr int enough_votes = 16;
    const Consensus& consensus = pool_.consensus();
    const int votes = pool_.leader() != nullptr ? consensus.votes(pool_.leader()->score) : 0;
    return votes >= enough_votes * options_.effort && votes >= large_majority * consensus.searches();
}

/// The gap is wide, and few searches have ended on the best portfolio or near it.
bool Waves::is_in_doubt() const {
    constexpr double wide_gap = 0.3;
    constexpr int least_searches = 4;
    constexpr int enough_votes = 6;
    constexpr double near = 0.005; // of the score
    const Find* leader = pool_.leader();
    if (incumbent_.finished() || leader == nullptr || incumbent_.gap() < wide_gap) { return false; }
    const Consensus& consensus = pool_.consensus();
    if (consensus.searches() < least_searches) { return true; }
    if ((consensus.searches() >= many_searches && consensus.votes(leader->score) >= enough_votes) ||
        consensus.votes(leader->score, near) >= large_majority * consensus.searches()) {
        return false;
    }
    // A lower count needs a variance under the cap, and more searching gains about as much as the searches scatter.
    return !problem_.minimised || leader->score - problem_.goal.cap < consensus.median() - leader->score;
}

/// Descents feed fresh supports to exchange searches, beside shaken copies of the best so far.
void Waves::wave(long descents) {
    constexpr double overhead = 1e5; // of setting it up, which the chains do not count
    if (!hopping_) {
        hopping_.emplace(context_, problem_, incumbent_, anchor_, order_for_starts(derive(options_.seed, 0)), chains_);
    }
    work_left_ -= hopping_->hop(static_cast<int>(std::min<long>(chains_, descents)));
    if (incumbent_.finished()) { return; }
    work_left_ -= pool_.search(hopping_->optima(), (chains_ + 1) / 2, chain_work(options_)) + overhead;
    incumbent_.report();
}

double Waves::breed() {
    constexpr double overhead = 1e6; // of pairing and ranking the members, which the chains do not count
    if (!evolution_) {
        evolution_ = std::make_unique<Evolution>(context_, problem_, incumbent_, pool_, anchor_,
                                                 order_for_starts(derive(options_.seed, 3)));
    }
    constexpr double child_share = 1.0 / 8; // of a chain's work, since a child starts near a local optimum
    const double work = evolution_->breed(child_share * chain_work(options_)) + overhead;
    incumbent_.report();
    return work;
}

} // namespace sparsefolio::search
