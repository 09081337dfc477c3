#include "host/search/state/incumbent.hpp"

#include <utility>

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr double grace_seconds = 0.05;

/// A return or a utility this near zero, in the kernels' scale, is zero: the return row is held no better.
constexpr double zero_merit = tolerance::final_check;

bool is_near(double score, double bound, double gap) { return score - bound <= gap * std::abs(score); }

/// Without the moves that end a hair from zero or from the holding, as ties between twins leave them. Another move
/// takes up the difference.
std::optional<Portfolio> without_dust(const Portfolio& moves, const model::Constraints& constraints) {
    const ModelView& model = constraints.view();
    Portfolio clean;
    std::vector<int> loose; // places of the moves that can take up the difference
    double swept = 0;
    bool changed = false;
    for (int i = 0; i < moves.size(); ++i) {
        double z = moves.weights[i];
        const int asset = moves.assets[i];
        const double to_zero = 0 - constraints.origin(asset);
        const double to_holding = model.favoured[asset] != 0 ? constraints.mandate().assets[asset].held + to_zero : 0;
        // Both are within a hair where the holding is itself dust.
        const double point = std::abs(z - to_zero) < std::abs(z - to_holding) ? to_zero : to_holding;
        if (std::abs(z - point) <= tolerance::final_check) { z = point; }
        if (z != point && z != 0) { loose.push_back(clean.size()); }
        changed = changed || z != moves.weights[i] || z == 0;
        swept += moves.weights[i] - z;
        if (z == 0) { continue; }
        clean.assets.push_back(moves.assets[i]);
        clean.weights.push_back(z);
    }
    if (!changed) { return {}; }
    for (const int i : loose) {
        const int asset = clean.assets[i];
        if (model.pieces_of(asset).piece_at(clean.weights[i] + swept, model.allowed[asset]) == nullptr) { continue; }
        clean.weights[i] += swept;
        break;
    }
    return clean;
}

} // namespace

Incumbent::Incumbent(const Problem& problem, const Options& options, const Stopwatch& clock, Aim aim)
    : problem_(problem), options_(options), clock_(clock), aim_(aim),
      lower_bound_(problem.goal.merit == Merit::variance ? 0 : -infinity) {
    if (problem.minimised) { prove(problem.least_minimised); }
    if (!problem.refutation.empty() || problem.has_no_candidate) { prove(infinity); }
    proven_by_ = Stage::start;
}

double Incumbent::score_of(const model::Figures& figures) const {
    return problem_.minimised ? figures.counts[*problem_.minimised] : figures.merit;
}

bool Incumbent::offer(const Portfolio& moves) {
    std::optional<model::Figures> figures = problem_.check(moves);
    const std::optional<Portfolio> clean = without_dust(moves, problem_.constraints);
    const std::optional<model::Figures> clean_figures = clean ? problem_.check(*clean) : std::nullopt;
    // Dust in a wild asset can matter. Then it stays.
    const auto is_as_good = [&](const model::Figures& own, const model::Figures& dusty) {
        return problem_.minimised || own.merit <= dusty.merit + tolerance::search_gap * std::abs(dusty.merit);
    };
    const bool take_clean = clean_figures && (!figures || is_as_good(*clean_figures, *figures));
    if (take_clean) { figures = clean_figures; }
    if (!figures) { return false; }
    if (known_optimum_ != nullptr && known_optimum_->withholds(score_of(*figures))) { return true; }
    if (!found_ || std::pair(score_of(*figures), figures->merit) < std::pair(score(), figures_.merit)) {
        if (!found_ ||
            score_of(*figures) <
                (problem_.minimised ? score() : problem_.goal.to_beat(figures_.merit, figures_.gross_deviation))) {
            seconds_to_best_ = seconds();
            found_by_ = stage_;
        }
        best_ = clean && take_clean ? *clean : moves;
        figures_ = *figures;
        found_ = true;
        trace_change();
    }
    return true;
}

void Incumbent::prefer(const Portfolio& moves) {
    const double merit = std::exchange(figures_.merit, infinity);
    offer(moves);
    if (figures_.merit == infinity) { figures_.merit = merit; }
}

void Incumbent::prove(double bound) {
    if (known_optimum_ != nullptr && bound > known_optimum_->score()) {
        throw FalseProof("the stage " + std::string(name_of(stage_)) + " gave a bound that the known optimum beats");
    }
    if (bound > lower_bound_) {
        lower_bound_ = bound;
        proven_by_ = stage_;
        trace_change();
    }
}

Moment Incumbent::now() const {
    return {.seconds = seconds(),
            .work = std::round(work_),
            .local_searches = static_cast<double>(local_searches_),
            .nodes = static_cast<double>(nodes_),
            .stage = std::string(name_of(stage_)),
            .value = found_ ? problem_.reported(score()) : NAN,
            .bound = problem_.reported(lower_bound()),
            .chain = NAN,
            .steps = NAN,
            .accepted = NAN};
}

/// A local search of the paper's has a row whether or not it changes anything.
void Incumbent::trace_change() {
    if (!options_.trace || stage_ == Stage::basin_hopping) { return; }
    Moment moment = now();
    const bool is_same =
        !trace_.empty() && moment.bound == trace_.back().bound && (!found_ || moment.value == trace_.back().value);
    if (!is_same) { trace_.push_back(std::move(moment)); }
}

void Incumbent::trace_search(int chain, int steps, bool is_accepted) {
    if (!options_.trace || stage_ != Stage::basin_hopping) { return; }
    Moment& moment = trace_.emplace_back(now());
    moment.chain = chain + 1;
    moment.steps = steps;
    moment.accepted = is_accepted ? 1 : 0;
}

double Incumbent::score() const {
    if (!found_) { return infinity; }
    const bool is_zero = problem_.goal.merit != Merit::variance &&
                         std::max(std::abs(figures_.merit), std::abs(lower_bound_)) <= zero_merit;
    return is_zero ? 0 : score_of(figures_);
}

double Incumbent::lower_bound() const {
    return score() == 0 && lower_bound_ >= -zero_merit ? 0 : std::min(lower_bound_, score());
}

double Incumbent::gap() const { return found_ ? share_between(score(), lower_bound()) : 0; }

CaseView Incumbent::case_view() const {
    const model::Constraints& constraints = problem_.constraints;
    return {
        .rows = problem_.rows,
        .counts = problem_.counts,
        .goal = problem_.goal,
        .minimised = problem_.minimised.value_or(none),
        .gap = {options_.gap.value_or(0), options_.absolute_gap ? *options_.absolute_gap / problem_.stated_unit() : 0},
        .withheld = known_optimum_ != nullptr ? known_optimum_->score() : -infinity,
        .largest_variance = constraints.largest_variance(),
        .most_penalties = constraints.most_penalties(),
        .has_holes = constraints.has_holes(),
        .has_steps = constraints.mandate().has_steps,
        .counts_shorts = constraints.layout().counts_shorts && constraints.view().counts > second_count,
        .is_convex = problem_.is_convex(),
        .takes_any = aim_ != Aim::best_portfolio,
        .assets = problem_.assets()};
}

Standing Incumbent::standing() const {
    if (!found_) { return {.lower_bound = lower_bound_}; }
    return {true,
            problem_.minimised ? figures_.counts[*problem_.minimised] : 0,
            figures_.merit,
            figures_.variance,
            figures_.gross_deviation,
            lower_bound_};
}

CountLimits Incumbent::counts_to_beat() const { return case_view().counts_to_beat(standing()); }

double Incumbent::merit_to_beat() const { return case_view().merit_to_beat(standing()); }

bool Incumbent::proves(double score, double bound, bool is_count) {
    return is_near(score, bound, is_count ? 0 : tolerance::optimal_gap);
}

Status Incumbent::status() const {
    if (found_) {
        const bool is_proven = proves(score(), lower_bound(), problem_.minimised.has_value());
        return is_proven && figures_.variance <= vouched_variance_ ? Status::optimal : Status::feasible;
    }
    return case_view().is_refuted(standing()) ? Status::infeasible : Status::unknown;
}

bool Incumbent::settled() const { return case_view().is_settled(standing()) || (found_ && score() == lower_bound()); }

bool Incumbent::is_late(const Options& options, const Stopwatch& clock) {
    return (options.interrupted && options.interrupted()) ||
           (options.time_limit && clock.seconds() >= *options.time_limit);
}

bool Incumbent::out_of_grace() const {
    if (!out_of_time()) { return false; }
    const double now = seconds();
    if (grace_ends_ == infinity) { grace_ends_ = std::min(now, options_.time_limit.value_or(now)) + grace_seconds; }
    return found_ || now >= grace_ends_;
}

void Incumbent::report() const {
    if (!options_.progress) { return; }
    options_.progress({.count = found_ ? problem_.constraints.weights(best_).size() : 0,
                       .variance = figures_.variance * problem_.variance_scale(),
                       .lower_bound = model::is_maximised(problem_.objective) ? NAN : problem_.reported(lower_bound()),
                       .local_searches = local_searches_,
                       .seconds = seconds(),
                       .value = found_ ? problem_.reported(score()) : NAN,
                       .bound = problem_.reported(lower_bound())});
}

} // namespace sparsefolio::search
