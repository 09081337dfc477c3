#include "host/schedule/step_rounding.hpp"

#include "host/proof/depth_first_proof.hpp"

#include <bit>

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr int small_universe = 128; // in which a descent may also move the assets that are at their origins
constexpr int few_moves = 16;       // whose steps a tree mostly gets through
constexpr double step_tree_work = 2e6;

} // namespace

StepRounding::StepRounding(const Context& context, const Problem& problem, Incumbent& incumbent)
    : context_(context), problem_(problem), model_(problem.constraints.view()), incumbent_(incumbent) {
    incumbent.round_with([this](const Portfolio& moves) { return round(moves); });
}

bool StepRounding::round(const Portfolio& moves) {
    const std::optional<model::Figures> figures = problem_.check_but_for_steps(moves);
    if (!figures || !incumbent_.allows(Stage::steps)) { return false; }
    // With many moves, rounding loses about as much each time.
    const double least_loss = moves.size() > few_moves && incumbent_.found() ? least_loss_ : 0;
    const auto is_promising = [&] {
        return problem_.minimised ? figures->counts[*problem_.minimised] < incumbent_.score()
                                  : figures->merit + least_loss < incumbent_.merit_to_beat();
    };
    if (!is_promising()) { return incumbent_.found(); }

    Portfolio nearest = moves;
    Key nearest_key = 0;
    Key states_key = 0;
    for (int i = 0; i < moves.size(); ++i) {
        const int asset = moves.assets[i];
        const Piece& piece = *model_.pieces_of(asset).piece_at(moves.weights[i], model_.allowed[asset]);
        nearest.weights[i] = piece.on_step(moves.weights[i]);
        nearest_key += derive(derive(0, asset), std::bit_cast<std::uint64_t>(nearest.weights[i]));
        states_key += derive(derive(0, asset), static_cast<std::uint64_t>(piece.state));
    }
    if (nearest_.insert(nearest_key).second) {
        const Portfolio found = descended(nearest, incumbent_.counts_to_beat());
        if (incumbent_.offer(found)) {
            const double loss = std::max(problem_.figures(found).merit - figures->merit, 0.0);
            least_loss_ = least_loss_ > 0 ? std::min(least_loss_, loss) : loss;
        }
    }
    if (moves.size() <= few_moves && is_promising() && !incumbent_.finished() && states_.insert(states_key).second) {
        DepthFirstProof::search_steps(context_, problem_, incumbent_, moves, step_tree_work);
    }
    return incumbent_.found();
}

Portfolio StepRounding::descended(const Portfolio& moves, const CountLimits& counts) const {
    Portfolio members = moves;
    for (int j = 0; j < model_.assets && model_.assets <= small_universe; ++j) {
        if (!model_.movable(j) || std::ranges::count(moves.assets, j) > 0) { continue; }
        members.assets.push_back(j);
        members.weights.push_back(0);
    }
    model::Buffer buffer;
    auto block = buffer.lay_out_block<StepBlock>(StepShape{members.size(), model_.rows + model_.counts});
    const StepStorage& storage = block.storage;
    const std::vector<double> product = problem_.constraints.market().covariance.scaled_product(moves);
    StepOrder& order = block.order = {problem_.rows, counts, problem_.goal, model_.origin.variance};
    for (int i = 0; i < members.size(); ++i) {
        const int asset = storage.asset[i] = members.assets[i];
        const double gradient = model_.gradient != nullptr ? model_.gradient[asset] : 0;
        storage.move[i] = members.weights[i];
        storage.slope[i] = product[asset] + gradient;
        order.variance += members.weights[i] * (product[asset] + 2 * gradient);
    }
    const std::function<bool()> stop = [&] { return incumbent_.out_of_grace(); };
    const ModelView model = problem_.constraints.view(context_.covariance.for_one_solve(context_.workers, stop));
    block.form = &model;
    context_.executor.run_block(&block, stop);
    incumbent_.count_work(block.end);
    Portfolio found;
    for (int i = 0; i < members.size(); ++i) {
        if (storage.move[i] == 0) { continue; }
        found.assets.push_back(storage.asset[i]);
        found.weights.push_back(storage.move[i]);
    }
    return found;
}

} // namespace sparsefolio::search
