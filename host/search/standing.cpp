#include "host/search/standing.hpp"

#include "kernels/proof/subtree.hpp"

namespace sparsefolio::search {

bool Standing::offer(const Portfolio& portfolio) {
    const std::optional<double> variance = problem_.check(portfolio);
    if (!variance) { return false; }
    const bool by_count = problem_.minimises_count() && portfolio.size() != best_.size();
    if (best_.empty() || (by_count ? portfolio.size() < best_.size() : *variance < variance_)) {
        const bool real_gain = by_count || (!problem_.minimises_count() && *variance < variance_to_beat());
        if (real_gain) { seconds_to_best_ = seconds(); }
        best_ = portfolio;
        variance_ = *variance;
    }
    return true;
}

void Standing::prove(double bound) { lower_bound_ = std::max(lower_bound_, bound); }

double Standing::lower_bound() const {
    if (best_.empty()) { return lower_bound_; }
    return std::min(lower_bound_, problem_.minimises_count() ? best_.size() : variance_);
}

int Standing::assets_to_beat() const {
    return problem_.minimises_count() && !best_.empty() ? best_.size() - 1 : problem_.max_assets;
}

double Standing::variance_to_beat() const {
    // A proof for a cap also rules out what rounding alone would put above it.
    if (problem_.minimises_count()) { return problem_.max_variance * (1 + 1e-10); }
    return variance_ * (1 - kernels::optimality_gap) - kernels::zero_variance;
}

Status Standing::status() const {
    const bool proven =
        problem_.minimises_count() ? lower_bound_ > assets_to_beat() : lower_bound_ >= variance_to_beat();
    if (best_.empty()) { return proven ? Status::infeasible : Status::unknown; }
    return proven ? Status::optimal : Status::feasible;
}

double Standing::seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

bool Standing::out_of_time() const {
    return (options_.interrupted && options_.interrupted()) ||
           (options_.time_limit && seconds() >= *options_.time_limit);
}

bool Standing::finished() const {
    const Status now = status();
    return now == Status::optimal || now == Status::infeasible ||
           (now == Status::feasible && aim_ == Aim::any_portfolio) || out_of_time();
}

void Standing::report() const {
    if (!options_.progress) { return; }
    const double scale = problem_.variance_scale();
    options_.progress({.count = best_.size(),
                       .variance = best_.empty() ? 0 : variance_ * scale,
                       .lower_bound = lower_bound() * (problem_.minimises_count() ? 1 : scale),
                       .local_searches = local_searches_,
                       .seconds = seconds()});
}

} // namespace sparsefolio::search
