#include "host/search/markowitz.hpp"

#include "host/cpu/dispatch.hpp"

namespace sparsefolio::search {

namespace {

using namespace kernels;

/// The required and the calmest assets, and at weight zero those of the lowest and the highest mean.
Portfolio first_guess(const model::Constraints& constraints, const ModelView& model) {
    std::vector<int> open;
    for (int j = 0; j < model.assets; ++j) {
        if (model.upper[j] > 0) { open.push_back(j); }
    }
    const auto [lowest, highest] =
        std::ranges::minmax(open, {}, [&](int j) { return model.coefficients[return_row][j]; });
    const int count = std::min(constraints.fewest_assets(), static_cast<int>(open.size()));
    std::ranges::partial_sort(open, open.begin() + count, {}, [&](int j) {
        return std::pair(model.lower[j] > 0 ? -1 : model.covariance.deviation[j], j);
    });
    Portfolio guess{{open.begin(), open.begin() + count}, std::vector<double>(count, 1.0 / count)};
    for (const int extreme : {lowest, highest}) {
        if (std::ranges::find(guess.assets, extreme) != guess.assets.end()) { continue; }
        guess.assets.push_back(extreme);
        guess.weights.push_back(0);
    }
    return guess;
}

} // namespace

const Root::Stage& Root::anchor(const Problem& problem) const {
    const auto good = std::ranges::find_if(stages, [&](const Stage& stage) {
        const int wanted = problem.minimises_count() ? 0 : 2 * problem.max_assets;
        return stage.portfolio.size() >= std::max(wanted, 150) &&
               (!problem.minimises_count() || stage.variance < problem.max_variance);
    });
    return good != stages.end() ? *good : stages.back();
}

Root solve_markowitz(const Context& context, const Problem& problem, const Standing& standing) {
    const ModelView model = problem.constraints.view(context.covariance.for_one_solve(context.workers));
    Root root;
    Portfolio x = first_guess(problem.constraints, model);
    for (int room = std::max(384, 2 * x.size()); x.size() <= max_support; room += room / 2) {
        const int size = std::min(room, model.assets);
        Subtree tree{.returns = problem.returns,
                     .max_assets = model.assets,
                     .first_only = standing.aim() == Standing::Aim::any_portfolio && !problem.minimises_count(),
                     .start_held = x.size()};
        x.assets.resize(size);
        x.weights.resize(size);
        tree.start = {x.assets.data(), x.weights.data()};
        const RelaxationStorage storage = context.workers.place(
            0, [&](Workspace& space) { return RelaxationStorage(space, model, {size, size}, false); });
        const NodeBound node = cpu::kernel_set().solve_root(model, storage, tree);
        x.assets.resize(tree.start_held);
        x.weights.resize(tree.start_held);
        root.work += tree.work;
        root.bound = std::max(root.bound, node.proven);
        if (node.value < infinity) { root.stages.push_back({x, node.value}); }
        root.complete = node.value < infinity && !node.overflow && !tree.first_only;
        if (!node.overflow || size == model.assets || (!root.stages.empty() && standing.out_of_time())) { return root; }
        if (room > 2 * max_support) { break; }
    }
    root.too_large = true;
    return root;
}

} // namespace sparsefolio::search
