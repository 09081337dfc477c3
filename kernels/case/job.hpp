// A case's job as the host holds it, and its way into a Team's parcel and out of one.
#pragma once

#include "kernels/case/order.hpp"

#include <algorithm>
#include <vector>

namespace sparsefolio::kernels {

/// The assets that are off their origins, and their moves.
struct Portfolio {
    std::vector<int> assets;
    std::vector<double> weights;

    [[nodiscard]] int size() const { return static_cast<int>(assets.size()); }
    [[nodiscard]] bool empty() const { return assets.empty(); }
};

struct OpenNode {
    NodeHead head;
    std::vector<Member> members;
    std::vector<double> numbers; ///< its multipliers, and then the ends of its cuts
};

/// The vectors are those of a Parcel: before a run what is given, with one node, and after it what came back.
struct CaseJob {
    ModelView form;
    SplitView split;
    CaseOrder order;
    CaseEnd end;

    Portfolio portfolio;
    Portfolio proposal;
    Portfolio relaxed;
    std::vector<double> roundings;
    std::vector<OpenNode> nodes;

    [[nodiscard]] MultiplierPlaces places() const { return {split.rank, form.rows, form.counts}; }

    /// But for its addresses.
    [[nodiscard]] PlacedCase placed() const {
        assert(nodes.size() == 1 && roundings.size() <= remembered_roundings);
        const OpenNode& node = nodes.front();
        return {.split = split,
                .order = order,
                .shape = shape(),
                .given = {.portfolio = portfolio.size(),
                          .roundings = static_cast<int>(roundings.size()),
                          .nodes = 1,
                          .members = static_cast<int>(node.members.size()),
                          .numbers = static_cast<int>(node.numbers.size())}};
    }

    void pack(const ParcelSize& size, std::byte* memory) const {
        Arena arena(memory);
        const Parcel parcel = Parcel::in(arena, size);
        std::ranges::copy(portfolio.assets, parcel.portfolio.assets);
        std::ranges::copy(portfolio.weights, parcel.portfolio.weights);
        std::ranges::copy(roundings, parcel.roundings);
        *parcel.heads = nodes.front().head;
        std::ranges::copy(nodes.front().members, parcel.members);
        std::ranges::copy(nodes.front().numbers, parcel.numbers);
    }

    /// Once `end` has been set.
    void unpack(std::byte* memory) {
        Arena arena(memory);
        Parcel parcel = Parcel::in(arena, end.parcel);
        const auto portfolio_of = [](const Moves& moves) {
            return Portfolio{{moves.assets, moves.assets + moves.size}, {moves.weights, moves.weights + moves.size}};
        };
        portfolio = portfolio_of(parcel.portfolio);
        proposal = portfolio_of(parcel.proposal);
        relaxed = portfolio_of(parcel.relaxed);
        roundings.assign(parcel.roundings, parcel.roundings + end.parcel.roundings);
        nodes.clear();
        for (int i = 0; i < end.parcel.nodes; ++i) {
            const NodeHead& head = parcel.heads[i];
            const int numbers = head.numbers(places().size());
            nodes.push_back(
                {head, {parcel.members, parcel.members + head.members}, {parcel.numbers, parcel.numbers + numbers}});
            parcel.members += head.members;
            parcel.numbers += numbers;
        }
    }

private:
    [[nodiscard]] CaseShape shape() const {
        constexpr int nodes_of_a_tree = 1024;
        constexpr int nodes_of_one_solve = 4; // it, its children, and one to spare
        constexpr int members_of_a_tree = 1 << 19;
        const int n = form.assets;
        const bool is_whole = order.aim == CaseOrder::Aim::whole;
        const bool is_tree = is_whole || order.work_limit > 0;
        return {.assets = n,
                .pieces = form.first_piece[n],
                .most_pieces = form.most_pieces,
                .rows = form.rows,
                .bends = form.bends,
                .counts = form.counts,
                .rank = split.rank,
                .sparse = split.sparse.factors,
                .entries = split.sparse.entries,
                .factors = std::max(form.covariance.rank, split.rank),
                .doubtful = order.guides ? std::min(n, most_doubtful) : 0,
                .is_curved = form.is_curved(),
                .nodes = is_tree ? nodes_of_a_tree : nodes_of_one_solve,
                .members =
                    nodes_of_one_solve * n + (is_tree ? std::min(nodes_of_a_tree / 2 * n, members_of_a_tree) : 0)};
    }
};

} // namespace sparsefolio::kernels
