#include "host/search/bound/node_splits.hpp"

#include "host/model/ordering.hpp"

#include <utility>

namespace sparsefolio::search {

using namespace kernels;

namespace {

std::vector<int> sorted_assets(const std::vector<Member>& members) {
    std::vector<int> assets(members.size());
    std::ranges::transform(members, assets.begin(), &Member::asset);
    model::sort_by(assets, std::identity());
    return assets;
}

} // namespace

RootSplit root_split(const Problem& problem) {
    if (problem.is_linear()) { return {}; }
    const ModelView& model = problem.constraints.view();
    const int rank = model.covariance.rank;
    std::vector<int> movable;
    for (int j = 0; j < model.assets; ++j) {
        if (model.movable(j)) { movable.push_back(j); }
    }
    if (!lists_all_assets(problem) || (rank > 0 && std::ssize(movable) >= rank + (model.is_straight() ? 0 : 1))) {
        return {.rank = rank};
    }
    const std::shared_ptr<const Split> split = movable.empty() ? nullptr : Split::of(model.covariance, movable);
    return {split, split ? split->rank() : rank, Split::work_for(static_cast<int>(movable.size())),
            split || (rank > 0 && !model.is_straight())};
}

double narrow_split(const ModelView& model, SplitNode& node, const Portfolio& relaxed) {
    NodeHead& head = node.own.head;
    if (head.state != NodeState::to_split && head.state != NodeState::to_split_exactly) { return 0; }
    const bool is_exact = std::exchange(head.state, NodeState::fresh) == NodeState::to_split_exactly;
    head.refused_split = head.members;
    if (head.members > Split::most_dense_assets) { return 0; }
    const std::vector<int> assets = sorted_assets(node.own.members);
    const std::shared_ptr<const Split> split =
        is_exact || !node.split ? Split::of(model.covariance, assets) : node.split->narrowed(assets);
    if (!split) { return 0; }
    // At the best multipliers, those of the factors are the solution's exposures to them.
    std::vector<double>& numbers = node.own.numbers;
    numbers.erase(numbers.begin(), numbers.begin() + (node.split ? node.split->rank() : model.covariance.rank));
    numbers.insert(numbers.begin(), split->rank(), 0);
    for (int i = 0; i < relaxed.size(); ++i) {
        if (std::ranges::binary_search(assets, relaxed.assets[i])) {
            Eigen::VectorXd::Map(numbers.data(), split->rank()) +=
                relaxed.weights[i] * split->loadings(relaxed.assets[i]);
        }
    }
    node.split = split;
    head.refused_split = 0;
    return Split::work_for(head.members);
}

} // namespace sparsefolio::search
