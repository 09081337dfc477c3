#include "host/search/heuristics/evolution.hpp"

#include "host/search/heuristics/basin_hopping.hpp"
#include "kernels/tuning.hpp"

#include <map>

namespace sparsefolio::search {

using namespace kernels;

namespace {

/// The rows are convex, so the midpoint of two portfolios meets them.
Portfolio midpoint(const Portfolio& first, const Portfolio& second) {
    std::map<int, double> moves;
    for (const Portfolio* parent : {&first, &second}) {
        for (int i = 0; i < parent->size(); ++i) { moves[parent->assets[i]] += parent->weights[i] / 2; }
    }
    Portfolio child;
    for (const auto& [asset, move] : moves) {
        child.assets.push_back(asset);
        child.weights.push_back(move);
    }
    return child;
}

bool is_like(const Portfolio& portfolio, const Portfolio& other) {
    const auto unshared = std::ranges::count_if(
        portfolio.assets, [&](int asset) { return std::ranges::find(other.assets, asset) == other.assets.end(); });
    return static_cast<double>(unshared) <= tuning::evolution::least_unlike_share * portfolio.size();
}

} // namespace

Evolution::Evolution(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
                     Portfolio anchor, const Order& order)
    : context_(context), problem_(problem), incumbent_(incumbent), pool_(pool), anchor_(std::move(anchor)),
      order_(order), brood_(std::max(tuning::evolution::least_brood, context.options.chains.value_or(0))) {}

double Evolution::breed(double work_limit) {
    double work = 0;
    const std::vector<Portfolio> starts = population_.empty() ? founders(work) : children();
    if (incumbent_.finished()) { return work; }
    work += pool_.search_briefly(starts, work_limit);

    const auto gains = [&](const Find& find) { return population_.empty() || pool_.beats(find, population_.front()); };
    stale_generations_ = std::ranges::any_of(pool_.latest(), gains) ? 0 : stale_generations_ + 1;
    std::ranges::copy(pool_.latest(), std::back_inserter(population_));
    select_survivors();
    if (population_.size() < 2 || stale_generations_ == tuning::evolution::most_stale_generations) { end_population(); }
    return work;
}

/// Later populations are larger, so that a long run does more than repeat a short one.
int Evolution::capacity() const { return brood_ * (tuning::evolution::broods_in_a_population + populations_ / 4); }

std::vector<Portfolio> Evolution::founders(double& work) {
    Order order = order_;
    order.key = derive(order_.key, draws_++);
    BasinHopping descents(context_, problem_, incumbent_, anchor_, order, capacity());
    work += descents.hop(capacity());
    return descents.optima();
}

std::vector<Portfolio> Evolution::children() {
    const auto size = static_cast<int>(population_.size());
    std::vector<Portfolio> starts;
    for (int child = 0; child < brood_; ++child) {
        const int first = uniform_below(derive(order_.key, draws_++), size);
        const int second = (first + 1 + uniform_below(derive(order_.key, draws_++), size - 1)) % size;
        starts.push_back(midpoint(population_[first].portfolio, population_[second].portfolio));
    }
    return starts;
}

void Evolution::select_survivors() {
    pool_.rank(population_);
    std::vector<Find> survivors;
    for (Find& find : population_) {
        const auto crowds_it = [&](const Find& better) { return is_like(find.portfolio, better.portfolio); };
        if (std::ssize(survivors) < capacity() && std::ranges::none_of(survivors, crowds_it)) {
            survivors.push_back(std::move(find));
        }
    }
    population_ = std::move(survivors);
}

void Evolution::end_population() {
    const Find& leader = *pool_.leader();
    if (!confirmed_ || pool_.beats(leader, *confirmed_)) {
        confirmed_ = leader;
        confirmations_ = 0;
    }
    if (!population_.empty() && !pool_.beats(leader, population_.front())) { ++confirmations_; }
    population_.clear();
    stale_generations_ = 0;
    ++populations_;
}

} // namespace sparsefolio::search
