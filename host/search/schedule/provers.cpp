#include "host/search/schedule/provers.hpp"

#include "host/search/split/diagonal_split.hpp"
#include "host/search/split/largest_diagonal.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

using namespace tuning::provers;

Provers::Provers(const Context& context, const Problem& problem, Incumbent& incumbent, const Refine& refine,
                 const Root& markowitz, const Root& root)
    : context_(context), problem_(problem), incumbent_(incumbent), root_(root),
      has_diagonal_(!suits_the_tree() &&
                    perspective_applies(problem.is_rugged() || problem.constraints.has_holes() || is_diffuse())),
      tree_(context, problem, incumbent, root), perspective_(context, problem, incumbent, refine, markowitz),
      cone_(context, problem, incumbent, refine, markowitz) {}

bool Provers::is_diffuse() const {
    const int held = root_.stages.back().portfolio.size();
    return problem_.constraints.has_holes() ? 2 * held > problem_.assets()
                                            : held > few_held && held == problem_.assets();
}

bool Provers::is_led_by_bound() const {
    return has_diagonal_ && (problem_.is_linear() || problem_.covariance().has_diagonal() || is_diffuse());
}

bool Provers::suits_the_tree() const {
    const kernels::ModelView& model = problem_.constraints.view();
    return model.is_straight() && !problem_.covariance().has_diagonal() && !problem_.is_linear() &&
           !problem_.constraints.has_holes() && !is_diffuse() && tree_applies() && model.is_plain() &&
           problem_.counts.moved.most < model.assets;
}

bool Provers::perspective_applies(bool split_dense) const {
    return incumbent_.allows(Stage::perspective) && PerspectiveProof::applies(problem_, split_dense);
}

void Provers::advance_perspective(double work) {
    incumbent_.enter(Stage::perspective);
    perspective_.advance(work);
}

void Provers::solve_perspective_root(double most_work) {
    for (int solve = 0; solve < tuning::opening::most_root_solves && perspective_.work() < most_work &&
                        perspective_.relaxed().empty() && !perspective_.exhausted() && !incumbent_.finished();
         ++solve) {
        incumbent_.enter(Stage::perspective);
        perspective_.advance(1, true);
    }
    root_is_too_dear_ = perspective_.work() >= dear_root * most_work &&
                        (perspective_.relaxed().empty() || perspective_.gap() > few_nodes_gap);
}

/// The root's QP is cubic in the assets that it holds.
double Provers::root_work() const { return std::pow(root_.stages.back().portfolio.size(), 3); }

/// Without the dense matrix, each asset that a subtree places takes a product with all the factors.
double Provers::dive_work() const {
    const kernels::ModelView& model = problem_.constraints.view();
    const int depth = std::min(incumbent_.counts_to_beat().moved.most, root_.stages.back().portfolio.size());
    return context_.covariance.has_dense_form() ? 0 : 1.0 * depth * model.assets * model.covariance.rank;
}

void Provers::prove_a_little(double work) {
    if (!incumbent_.finished() && fits_a_tree() && incumbent_.enter(Stage::tree) &&
        (root_work() + dive_work() < work || !incumbent_.found())) {
        if (suits_the_tree() && problem_.is_rugged() && tree_.has_begun() && !tree_.exhausted() &&
            largest_diagonal_work(problem_.constraints.market().assets()) < work) {
            split_diagonal();
        }
        tree_.advance(work);
    }
}

void Provers::bound_while_promising(double work) {
    if (root_is_too_dear_) { return; }
    if (has_seen_all()) { work = std::min(work, after_complete_tree); }
    const double end = perspective_.work() + work;
    for (int look = 0; has_diagonal_ && look < looks && perspective_.work() < end && !incumbent_.finished() &&
                       !perspective_.exhausted();
         ++look) {
        advance_perspective(work / looks);
        const bool can_tell =
            !problem_.constraints.has_holes() || perspective_.nodes() >= tuning::opening::nodes_to_judge_buy_ins;
        if (can_tell && perspective_.gap() > tuning::opening::widest_promising_gap) { return; }
    }
}

/// Each count gets half the work of the one before, so all of them together get twice `work`.
void Provers::raise_count_bound(double work) {
    while (problem_.minimised && !incumbent_.finished() && incumbent_.enter(Stage::count_bound) &&
           incumbent_.lower_bound() < incumbent_.counts_to_beat()[*problem_.minimised].most) {
        const double level = incumbent_.lower_bound();
        if (!ladder_) { ladder_.emplace(context_, problem_, incumbent_, root_, static_cast<int>(level)); }
        if (root_work() > 4 * work || !fits_a_tree()) { return; }
        if (split_) { ladder_->use_split(*split_); }
        ladder_->advance(work);
        if (incumbent_.lower_bound() == level) { return; }
        ladder_.reset();
        work /= 2;
    }
}

bool Provers::run_time_slice(double work) {
    const bool perspective_left = perspective_applies(true) && !perspective_.exhausted();
    if (has_seen_all()) {
        if (perspective_left) { advance_perspective(after_complete_tree); }
        return false;
    }
    const bool tree_left = tree_applies() && !tree_.exhausted();
    const bool perspective_leads = perspective_left && has_diagonal_ && perspective_.gap() < widest_leading_gap;
    const double minor_work = minor_share * work;
    const bool cone_left = !perspective_leads && incumbent_.enter(Stage::cone) && cone_can_pay();
    cone_joined_ = cone_joined_ || cone_left;
    if (cone_left) { cone_.advance(cone_.is_promising() ? 2 * work : minor_work); }
    incumbent_.enter(Stage::tree);
    if (tree_left && !perspective_leads) {
        advance_tree(cone_left && cone_.is_promising() ? minor_work : work);
    } else if (tree_left && root_work() < minor_work) {
        tree_.advance(minor_work);
    }
    // The perspective's multiply-adds are in dense products, and so take about half the time.
    if (perspective_left && !incumbent_.finished()) {
        advance_perspective(perspective_leads || !tree_left ? 2 * work : minor_work / 2);
    }
    spent_ += work;
    return tree_left || cone_left || (perspective_left && !perspective_.is_waiting());
}

/// The cone joins once the other proofs have failed with as much work as its first bound takes. The plain tree mostly
/// closes a moderate gap before the cone has converged, so there it first gets about a second.
bool Provers::cone_can_pay() const {
    constexpr double head_start = kernels::work_of::second;
    const double wait =
        std::max(cone_.first_bound_work(), !cone_joined_ && incumbent_.gap() < moderate_gap ? head_start : 0);
    return spent_ > 0 && incumbent_.found() && cone_.applies() && spent_ >= wait && !cone_.exhausted();
}

void Provers::split_diagonal() {
    if (split_) { return; }
    const std::function<bool()> stop = [&] { return incumbent_.out_of_time(); };
    const kernels::ModelView model = problem_.constraints.view(context_.covariance.for_search(context_.workers, stop));
    split_ = diagonal_split(problem_, model, tree_.open_moves(), stop);
    tree_.use_split(*split_);
}

/// Most proofs end in a short first time slice, before a diagonal has been paid for.
void Provers::advance_tree(double work) {
    if (spent_ == 0 && !split_) {
        tree_.advance(minor_share * work);
        return;
    }
    split_diagonal();
    tree_.advance(work);
    raise_count_bound(minor_share * work);
}

} // namespace sparsefolio::search
