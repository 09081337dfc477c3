// What a Team is asked to do with a case, and what goes to it and comes back.
#pragma once

#include "kernels/case/case_view.hpp"
#include "kernels/core/arena.hpp"
#include "kernels/core/random.hpp"
#include "kernels/dual/node.hpp"
#include "kernels/dual/split_view.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

/// The assets that are off their origins, and their moves.
struct Moves {
    int* assets = nullptr;
    double* weights = nullptr;
    int size = 0;

    static SF_INLINE Moves in(Arena& arena, int size) {
        return {arena.take<int>(size), arena.take<double>(size), size};
    }

    /// Takes those of `count` moves that are not zero.
    template <class Team, class Asset, class Move>
    SF_KERNEL void gather(Team& team, int count, Asset asset, Move move) {
        size = team.select(
            count, [=](int i) { return move(i) != 0; },
            [=, to = *this](int place, int i) {
                to.assets[place] = asset(i);
                to.weights[place] = move(i);
            });
    }
};

/// What happens to a node next.
enum class NodeState : std::uint8_t {
    unlisted,         ///< a root, whose members are still to be listed
    root,             ///< it is solved, and guides the search
    fresh,            ///< it is solved and rounded
    rounded,          ///< it is solved again, since the portfolio that it gave may close it, and is then divided
    leaf,             ///< no choice is left, so it is solved to the end
    to_split,         ///< the host makes a stronger split of its few members
    to_split_exactly, ///< likewise, from the covariance itself
};

/// A node of the tree, but for its arrays.
struct NodeHead {
    CountLimits counts;
    Interval returns;         ///< for the Sharpe ratio: of R
    double bound = -infinity; ///< on the merit
    double smoothing = 0;
    double shortfall = 1; ///< from being closed, as a share of the variance
    int members = 0;
    int cuts = 0;
    int refused_split = 0; ///< with this many members, the host found no stronger split
    NodeState state = NodeState::unlisted;
    bool open_universe = false; ///< the other assets may still leave the origin; if not, they are ruled out

    /// Its multipliers, and then the ends of its cuts.
    [[nodiscard]] SF_INLINE int numbers(int multipliers) const { return multipliers + 2 * cuts; }
};

struct CaseOrder {
    enum class Aim : std::uint8_t {
        whole,      ///< from the root to a portfolio and a bound, by the schedule of opening.hpp
        subtree,    ///< the given node and what is under it, for `work_limit`
        relaxation, ///< the convex relaxation, with no limit on the assets held
        steps,      ///< a descent on steps from the start, at the tilt of the given node
        one_solve,  ///< of the given node, for a proof that is written down. The node comes back, and then what follows
                    ///< it
    };
    Aim aim = Aim::whole;
    CaseView own;
    Standing best;
    Key key = 0;
    double work_limit = 0; ///< a subtree solves one node however low this is
    double effort = 1;
    bool lists_all = false; ///< a root has all assets as members; otherwise those of the start, and those that are held
    bool is_alone = true;   ///< it takes roundings to their steps and their goal's tilt. Otherwise the host does
    bool guides = true;     ///< a root is followed by the guided search
    bool descends = true;   ///< on steps
    bool hands_back_nodes = true;
    bool wants_witness = false; ///< of a convex path's bound, in the last node and the relaxed moves that come back
    double least_gap_to_anneal = tuning::annealing::least_gap;
};

/// The lengths of what is in a Parcel.
struct ParcelSize {
    int portfolio = 0;
    int proposal = 0;
    int relaxed = 0;
    int roundings = 0;
    int nodes = 0;
    int members = 0;
    int numbers = 0;
};

/// The arrays that go to a Team, or that come back from it, one after another in one block.
struct Parcel {
    Moves portfolio;   ///< the start; or the best that was found, or the relaxation's, or where a descent ended
    Moves proposal;    ///< the last rounding, which may be off its steps, its goal's tilt or its rows
    Moves relaxed;     ///< the last root's solution on its likeliest assets, or the last node's if the job had only one
    double* roundings; ///< fingerprints of the roundings that have been tried
    NodeHead* heads;   ///< of the open nodes
    Member* members;   ///< theirs, one node after another
    double* numbers;   ///< likewise

    static SF_INLINE Parcel in(Arena& arena, const ParcelSize& size) {
        return {Moves::in(arena, size.portfolio),   Moves::in(arena, size.proposal),  Moves::in(arena, size.relaxed),
                arena.take<double>(size.roundings), arena.take<NodeHead>(size.nodes), arena.take<Member>(size.members),
                arena.take<double>(size.numbers)};
    }
    static SF_INLINE std::size_t bytes(const ParcelSize& size) {
        Arena measure;
        in(measure, size);
        return measure.used();
    }
};

/// The most members whose states a guided search may toggle. A gap of a tenth needs that many.
inline constexpr int most_doubtful = 256;

/// A Team remembers this many roundings.
inline constexpr int remembered_roundings = 256;

struct CaseShape {
    int assets = 0;
    int pieces = 0; ///< of all assets
    int most_pieces = 0;
    int rows = 0;
    int bends = 0;
    int counts = 0;
    int rank = 0; ///< of the split
    int sparse = 0;
    int entries = 0;
    int factors = 0; ///< of the covariance
    int doubtful = 0;
    bool is_curved = false;

    // Room for the open nodes.
    int nodes = 0;
    int members = 0;

    [[nodiscard]] SF_INLINE MultiplierPlaces places() const { return {rank, rows, counts}; }
    [[nodiscard]] SF_INLINE int numbers() const { return nodes * places().size() + members / 4 + 6 * assets; }
};

/// A job with its addresses where the Team runs.
struct PlacedCase {
    const ModelView* form = nullptr;
    SplitView split;
    CaseOrder order;
    CaseShape shape;
    ParcelSize given;
    std::byte* parcel = nullptr;
    std::byte* memory = nullptr; ///< of CaseStorage::bytes
};

/// Where a cap or a least return binds a whole case, and hinders its searches.
struct Kink {
    double tilt = 0; ///< of its root
    double gap = 0;  ///< that is left, as a share of the merit or of what its risk costs; infinite with no portfolio
};

struct CaseEnd {
    Kink kink;
    Standing best;
    ParcelSize parcel;
    std::size_t parcel_at = 0; ///< in the job's memory
    double work = 0;
    double given_up = infinity;       ///< the least bound of what was dropped without being closed
    double closed_at = infinity;      ///< nodes were closed whose merit is above this
    double relaxed_bound = -infinity; ///< of a relaxation, on the merit
    double relaxed_merit = infinity;  ///< of its point, if it has one
    int nodes = 0;                    ///< that were solved
    int fewest = 0;        ///< a bound on the count that is minimised. A subtree then hands back its closed root
    int level = 0;         ///< the limit on that count that the open nodes are for
    bool improved = false; ///< the parcel has a better portfolio than the order had
    bool by_guide = false; ///< which the guided search found
    bool has_proposal = false;
    bool is_covered = false; ///< the multipliers of one solve bound all assets
    bool is_closed = false;  ///< and close its node
    bool is_halted = false;
    bool is_stuck = false;      ///< its tree had no room to go on
    bool is_conclusive = false; ///< the gap is so small that other searches would add little
};

} // namespace sparsefolio::kernels
