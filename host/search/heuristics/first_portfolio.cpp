#include "host/search/heuristics/first_portfolio.hpp"

#include "host/cpu/dispatch.hpp"
#include "host/model/ordering.hpp"
#include "kernels/tuning.hpp"

#include <numeric>

namespace sparsefolio::search {

using namespace kernels;

namespace {

/// The forced moves and then the largest, as many as are allowed, each taken to its nearest state off the origin.
Portfolio rounded(const Portfolio& relaxed, const ModelView& model, int most) {
    std::vector<int> order(relaxed.size());
    std::iota(order.begin(), order.end(), 0);
    model::keep_lowest(order, most, [&](int i) {
        return has(model.allowed[relaxed.assets[i]], State::origin) ? -std::abs(relaxed.weights[i]) : -infinity;
    });
    Portfolio start;
    for (const int i : order) {
        const int asset = relaxed.assets[i];
        const double z = relaxed.weights[i];
        double nearest = infinity;
        for (const Piece& piece : model.pieces_of(asset)) {
            const double end = piece.state == State::origin ? infinity : piece.range.nearest(z);
            if (std::abs(end - z) < std::abs(nearest - z)) { nearest = end; }
        }
        start.assets.push_back(asset);
        start.weights.push_back(nearest);
    }
    return start;
}

} // namespace

FirstPortfolio::FirstPortfolio(const Context& context, const Problem& problem, Incumbent& incumbent, CountLimits counts,
                               const Portfolio& relaxed, Key key)
    : context_(context), problem_(problem), incumbent_(incumbent), counts_(counts), key_(key),
      walks_(tuning::first_portfolio::walks, rounded(relaxed, problem.constraints.view(), counts.moved.most)) {}

std::vector<Portfolio> FirstPortfolio::advance(double work) {
    const std::function<bool()> stop = [&] { return incumbent_.out_of_grace(); };
    const ModelView model = problem_.constraints.view(context_.covariance.for_one_solve(context_.workers, stop));
    std::vector<Portfolio> found;
    for (; work > 0 && found.empty() && !stop(); ++slices_) {
        const double slice = std::min(tuning::first_portfolio::longest_slice,
                                      tuning::first_portfolio::first_slice * std::pow(4, slices_));
        std::array<FeasibilityWalk, tuning::first_portfolio::walks> ends;
        context_.workers.for_each(tuning::first_portfolio::walks, [&](int index, int worker) {
            Portfolio& moves = walks_[index];
            const int needed = problem_.moves_to_repair(moves, counts_);
            const int room =
                std::min(model.assets, moves.size() + needed + model.rows + tuning::first_portfolio::spare_room);
            ends.at(index) = {problem_.rows, counts_, derive(derive(key_, index), slices_), slice, room, {},
                              moves.size()};
            FeasibilityWalk& walk = ends.at(index);
            moves.assets.resize(room + 1);
            moves.weights.resize(room + 1);
            walk.portfolio = {moves.assets.data(), moves.weights.data()};
            const FeasibilityStorage storage = context_.workers.place(
                worker, [&](Workspace& space) { return FeasibilityStorage(space, model, room); });
            cpu::kernel_set().seek_portfolio(model, storage, walk, cpu::alarm_for(stop));
            moves.assets.resize(walk.held);
            moves.weights.resize(walk.held);
        });
        for (int index = 0; index < tuning::first_portfolio::walks; ++index) {
            incumbent_.count_work(ends.at(index).work);
            work -= std::max(ends.at(index).work, tuning::first_portfolio::first_slice);
            if (ends.at(index).found) { found.push_back(walks_[index]); }
        }
    }
    return found;
}

} // namespace sparsefolio::search
