#include "host/search/heuristics/step_rounding.hpp"

#include "host/search/bound/case_jobs.hpp"
#include "host/search/proof/depth_first_proof.hpp"
#include "kernels/tuning.hpp"

#include <bit>

namespace sparsefolio::search {

using namespace kernels;

bool StepRounding::round(const Portfolio& moves) {
    if (!model_.is_straight() && !moves.empty()) { solve_weights(moves); }
    if (problem_.is_on_steps(moves)) { return incumbent_.offer(moves); }
    const std::optional<model::Figures> figures = problem_.check_but_for_steps(moves);
    if (!figures || !incumbent_.allows(Stage::steps)) { return false; }
    // With many moves, rounding loses about as much each time.
    const double least_loss = moves.size() > tuning::steps::few_moves && incumbent_.found() ? least_loss_ : 0;
    const auto is_promising = [&] {
        return problem_.minimised ? figures->counts[*problem_.minimised] < incumbent_.score()
                                  : figures->merit + least_loss < incumbent_.merit_to_beat();
    };
    if (!is_promising()) { return incumbent_.found(); }

    Key nearest_key = 0;
    Key states_key = 0;
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        const Piece& piece = *model_.pieces_of(asset).piece_at(moves.weights[i], model_.allowed[asset]);
        nearest_key += derive(derive(0, asset), std::bit_cast<std::uint64_t>(piece.on_step(moves.weights[i])));
        states_key += derive(derive(0, asset), static_cast<std::uint64_t>(piece.state));
    }
    if (nearest_.insert(nearest_key).second) {
        const Portfolio found = descended(moves);
        if (incumbent_.offer(found)) {
            const double loss = std::max(problem_.figures(found).merit - figures->merit, 0.0);
            least_loss_ = least_loss_ > 0 ? std::min(least_loss_, loss) : loss;
        }
    }
    if (moves.size() <= tuning::steps::few_moves && is_promising() && !incumbent_.finished() &&
        states_.insert(states_key).second) {
        DepthFirstProof::search_steps(context_, problem_, incumbent_, moves, tuning::steps::tree_work);
    }
    return incumbent_.found();
}

/// As the root of a tree whose members have no choice.
void StepRounding::solve_weights(const Portfolio& moves) {
    CaseJob job = case_job(context_, problem_, incumbent_, nullptr, CaseOrder::Aim::subtree);
    OpenNode& node = job.nodes.front();
    Key key = 0;
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        const State state = model_.pieces_of(asset).state_at(moves.weights[i], model_.allowed[asset]);
        if (state == State::between) { return; }
        if (state != State::origin) { node.members.push_back({asset, only(state)}); }
        key += derive(derive(1, asset), static_cast<std::uint64_t>(state));
    }
    if (!states_.insert(key).second || problem_.is_linear() || incumbent_.out_of_grace()) { return; }
    node.head = {.counts = problem_.counts,
                 .returns = node.head.returns,
                 .members = static_cast<int>(node.members.size()),
                 .state = NodeState::root};
    job.order.hands_back_nodes = false;
    context_.executor.run_case(job, [&] { return incumbent_.out_of_grace(); });
    incumbent_.count_work(job.end.work);
    if (job.end.improved) { incumbent_.offer(job.portfolio); }
}

Portfolio StepRounding::descended(const Portfolio& moves, double tilt) const {
    const std::function<bool()> stop = [&] { return incumbent_.out_of_grace(); };
    CaseJob job = case_job(context_, problem_, incumbent_, nullptr, CaseOrder::Aim::steps);
    job.form.covariance = context_.covariance.for_one_solve(context_.workers, stop);
    job.portfolio = moves;
    job.nodes.front().numbers[job.places().tilt()] = -tilt;
    job.order.hands_back_nodes = false;
    context_.executor.run_case(job, stop);
    incumbent_.count_work(job.end.work);
    return std::move(job.portfolio);
}

} // namespace sparsefolio::search
