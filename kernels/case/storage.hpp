// All the memory of one Team that has a case. It is sized by the universe, so that no node can outgrow it.
#pragma once

#include "kernels/case/order.hpp"
#include "kernels/case/step_annealing.hpp"
#include "kernels/case/step_descent.hpp"
#include "kernels/case/toggle_search.hpp"
#include "kernels/dual/storage.hpp"

namespace sparsefolio::kernels {

/// The members of a list, each in one state, with their best moves.
struct Leaf {
    State* states = nullptr;
    double* moves = nullptr;
    double* multipliers = nullptr;
    double value = infinity; ///< of the cutoff's left side; infinite if that is above its answer

    static SF_INLINE Leaf in(Arena& arena, const CaseShape& shape) {
        return {arena.take<State>(shape.assets), arena.take<double>(shape.assets),
                arena.take<double>(shape.places().size() + row_alignment)};
    }
};

/// A node with its arrays.
struct WorkingNode {
    NodeHead head;
    Member* members = nullptr;
    double* numbers = nullptr; ///< its multipliers, and then its cuts

    [[nodiscard]] SF_INLINE MemberList list(MultiplierPlaces places) const {
        return {members, head.members, numbers + places.size()};
    }

    static SF_INLINE WorkingNode in(Arena& arena, const CaseShape& shape) {
        return {{}, arena.take<Member>(shape.assets), arena.take<double>(shape.places().size() + 2 * shape.assets)};
    }
};

struct PoolEntry {
    NodeHead head;
    int first_member = 0;
    int first_number = 0;
};

struct CaseStorage {
    CaseShape shape;
    Lineup lineup;

    WorkingNode node;
    WorkingNode root; ///< as the guided search has it, and as the tree for the next count starts
    ChoiceTable choices;
    ChoiceTable guide; ///< the root's
    Member* spare_members;

    Leaf leaf;
    Leaf other_leaf;
    Moves best;
    Moves unrounded;
    Moves trial;
    Moves proposal;
    Moves relaxed;
    double* roundings;

    // By asset or by member, for any one step of the job.
    double* scores;
    int* chosen;
    float* products;

    double* exposures; ///< by factor
    double* unfolded;

    PoolEntry* entries;
    double* keys; ///< by entry: its bound, or infinity once it has been taken
    Member* pooled_members;
    double* pooled_numbers;

    std::byte* scratch; ///< for a dual, a toggle search or a search on steps, and at last for the parcel that goes back

    static SF_INLINE CaseStorage in(Arena& arena, const CaseShape& shape) {
        const int n = shape.assets;
        const auto table = [&] { return ChoiceTable{arena.take<Choice>(shape.pieces), arena.take<std::uint8_t>(n)}; };
        const auto by_factor = [&] { return arena.take<double>(greater(shape.rank, shape.factors) + row_alignment); };
        return {.shape = shape,
                .lineup = Lineup::in(arena, n, shape.most_pieces),
                .node = WorkingNode::in(arena, shape),
                .root = WorkingNode::in(arena, shape),
                .choices = table(),
                .guide = table(),
                .spare_members = arena.take<Member>(n),
                .leaf = Leaf::in(arena, shape),
                .other_leaf = Leaf::in(arena, shape),
                .best = Moves::in(arena, n),
                .unrounded = Moves::in(arena, n),
                .trial = Moves::in(arena, n),
                .proposal = Moves::in(arena, n),
                .relaxed = Moves::in(arena, n),
                .roundings = arena.take<double>(remembered_roundings),
                .scores = arena.take<double>(n),
                .chosen = arena.take<int>(n),
                .products = arena.take<float>(n),
                .exposures = by_factor(),
                .unfolded = by_factor(),
                .entries = arena.take<PoolEntry>(shape.nodes),
                .keys = arena.take<double>(shape.nodes),
                .pooled_members = arena.take<Member>(shape.members),
                .pooled_numbers = arena.take<double>(shape.numbers()),
                .scratch = arena.rest()};
    }

    /// With the scratch.
    static SF_INLINE std::size_t bytes(const CaseShape& shape) {
        Arena lasting;
        in(lasting, shape);
        const int n = shape.assets;
        const int dense = shape.rank - shape.sparse;
        const int pieces = Lineup::most_with_envelopes(shape.most_pieces);
        Scratch dual;
        DualStorage::in(dual,
                        {.members = n,
                         .slots = Lineup::most_with_envelopes(shape.pieces) + row_alignment * pieces,
                         .bends = shape.bends,
                         .features = shape.bends + shape.counts,
                         .sparse = shape.sparse,
                         .entries = shape.entries,
                         .dense = dense,
                         .rows = shape.rows,
                         .counts = shape.counts,
                         .width = dense + shape.rows + 1 + shape.counts,
                         .is_curved = shape.is_curved},
                        {});
        Scratch toggles;
        ToggleStorage::in(toggles, {shape.doubtful, shape.rank + shape.rows, shape.doubtful > 0 ? n : 0, shape.counts});
        Scratch steps;
        StepStorage::in(steps, {n, shape.rows + shape.counts, shape.factors, shape.entries});
        Scratch annealing;
        AnnealingStorage::in(annealing, n, shape.rows + shape.counts, shape.factors);
        const std::size_t parcel =
            Parcel::bytes({n, n, n, remembered_roundings, shape.nodes, shape.members, shape.numbers()});
        return lasting.used() + greater(greater(dual.bulk.used(), toggles.bulk.used()),
                                        greater(greater(steps.bulk.used(), annealing.bulk.used()), parcel));
    }
};

/// What all parts of the job work with. Each lane has its own.
template <class Team> struct CaseContext {
    Team& team;
    const ModelView& model;
    const SplitView& split;
    const CaseOrder& order;
    const CaseStorage& at;
    Scratch scratch;
    double work = 0;

    [[nodiscard]] SF_INLINE const CaseView& own() const { return order.own; }
    [[nodiscard]] SF_INLINE MultiplierPlaces places() const { return at.shape.places(); }
    [[nodiscard]] SF_INLINE bool is_halted() const { return team.halted(0); }

    template <class T> SF_KERNEL void copy(T* to, const T* from, int count) const {
        team.each(count, [=](int i) { to[i] = from[i]; });
    }
    SF_KERNEL void copy(Moves& to, const Moves& from) const {
        to.size = from.size;
        copy(to.assets, from.assets, from.size);
        copy(to.weights, from.weights, from.size);
    }
    SF_KERNEL void copy(WorkingNode& to, const WorkingNode& from) const {
        to.head = from.head;
        copy(to.members, from.members, from.head.members);
        copy(to.numbers, from.numbers, from.head.numbers(places().size()));
    }
};

} // namespace sparsefolio::kernels
