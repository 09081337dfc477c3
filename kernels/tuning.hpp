// Every value that decides how long a stage of the search runs, or how wide it looks. None bears on what a bound
// proves, or on whether a request is answered. Work is in the multiply-adds of core/work.hpp, at an effort of one.
#pragma once

#include "kernels/core/portable.hpp"

namespace sparsefolio::tuning {

/// The active set's convex solves.
namespace relaxation {
inline constexpr int first_room = 384; ///< assets; most long-only portfolios fit, and it grows by half for the others
inline constexpr int roomy = 150;      ///< assets, which leave a greedy cut enough to choose from
inline constexpr int held_to_a_factor = 4; ///< from here a step of the dual is cheaper than one of the active set
inline constexpr int small_account = 128;  ///< assets, up to which an account's Markowitz portfolio costs little
inline constexpr double ill_conditioned_work = 2e9; ///< after which its portfolio is reported with a gap
/// About what the dual would take, after which it does take over: degenerate rows can cost thousands of pivots.
SF_INLINE double work_before_dual(int assets, int factors) {
    return 2e7 + 50.0 * factors * (assets + factors * factors);
}
} // namespace relaxation

/// Limits on sums that join the form only once an answer breaks them.
namespace spare {
inline constexpr int many = 64;        ///< fewer cost less as rows than a second solve does
inline constexpr int moderate = 256;   ///< as rows these take about a second, which a diagnosis can afford
inline constexpr double near = 0.3;    ///< of its value; the weight that the others lose would take a sum that far
inline constexpr double effort = 0.03; ///< of a solve that only has to show which of them bind
inline constexpr double negligible_gap = 5e-4; ///< after that solve; another from the start could gain no more
} // namespace spare

/// Which assets a node of the perspective bound lists.
namespace members {
inline constexpr int few_factors = 64; ///< with more, a step costs more than screening saves on a small universe
/// Up to here screening the other assets costs as much as listing them.
SF_INLINE int short_list(int factors) { return 8 * factors + 64; }
inline constexpr int held_to_all = 12; ///< an account's holdings are listed anyway, and it may buy as many again
inline constexpr int most_of_an_account = 1500; ///< beyond which its short list pays all the same
inline constexpr int few_survivors = 768; ///< a node takes in all that could matter, to save its subtree the screening
inline constexpr int near_violators = 32; ///< which the next multipliers may turn into violators
inline constexpr int least_taken = 128;   ///< in one screening, so that a short list soon grows
inline constexpr int crowded = 512; ///< idle ones, from which they are dropped though they may have to be found again
inline constexpr int least_rank_to_split = 32; ///< with fewer factors a node is quicker to solve than to split
} // namespace members

/// Newton's method on the dual, at one smoothing.
namespace ascent {
inline constexpr int longest_climb = 60;           ///< steps, after which it counts as stalled
inline constexpr double share_of_precision = 0.02; ///< that a step must promise, since several may be given up
inline constexpr double share_of_doubt = 0.3;      ///< likewise, of what a sharper smoothing has yet to settle
inline constexpr double convergence = 8;           ///< after a full step the next promises so many times less
} // namespace ascent

/// A whole case as one job.
namespace opening {
inline constexpr double most_newton_steps = 100;     ///< of a root, for judging whether it may outlast a time limit
inline constexpr int most_root_solves = 400;         ///< a guard: each takes in more assets, or rules out a count
inline constexpr double tilt_accuracy = 0.04;        ///< of the root's variance, since its rounding moves it by as much
inline constexpr double widest_promising_gap = 0.08; ///< a tree's size grows steeply with its gap
inline constexpr double widest_guided_gap = 0.15;    ///< above this other searches find what the guided search misses
inline constexpr double widest_misled_gap = 0.03;    ///< likewise under tax, where it has missed by half the gap
inline constexpr double account_gap = 5e-3;       ///< is enough, since prices move by more before the orders are filled
inline constexpr int nodes_to_judge_buy_ins = 32; ///< until then a gap shows a poor incumbent more than a weak bound
inline constexpr int nodes_to_judge_a_ratio = 100; ///< enough to divide its returns down to a few percent
inline constexpr double doubtful_gap = 5e-3;       ///< below this, a search along the path can gain little
inline constexpr double least_free_share = 0.8;    ///< of the moves, for them to follow a change of states; untuned
inline constexpr int tries_on_a_kink = 2; ///< each for a gap that is as much wider, as it gains less than the last
inline constexpr int tries_for_a_portfolio = 3; ///< before the openings at other tilts have their turn
inline constexpr double most_tilt =
    300; ///< times the usual; a root runs far past it where the cap binds only its roundings
inline constexpr double work_along_path = 8e9; ///< of the openings at other tilts together: about a second
inline constexpr int tilts = 48;               ///< a few bracket the kink, and the others try its neighbours
inline constexpr double spread_of_tilts = 1.2; ///< about the chord's, since at one tilt openings often end alike
inline constexpr double effort_on_steps =
    0.2; ///< at each, since there many brief openings find more than a few long ones
inline constexpr double closable_gap = 5e-3; ///< for a tree that has outgrown its Team, and that the host goes on with
inline constexpr int most_to_count_shorts = 16; ///< assets; among more, a fraction of one short matters little
inline constexpr double first_tree = 1.5e7;     ///< closes most small gaps before the long guided runs
inline constexpr double closing = 0.8; ///< what a doubling of the tree must leave of its gap at most, to earn another
/// After this a tree that will not close its gap narrows it little more. Each node screens all the assets.
SF_INLINE double usual_tree(int assets) { return kernels::greater(3e4 * assets, 1.5e8); }
/// Likewise for one that goes on closing it: from a quarter of a second to a second and a half.
SF_INLINE double longest_tree(int assets) { return kernels::clamped(1.5e5 * assets, 1e9, 6e9); }
} // namespace opening

namespace guided {
inline constexpr int widths = 4;          ///< of the members in doubt, with one run for each
inline constexpr double most_runs = 1000; ///< whatever the effort, so that a job ends
inline constexpr int patience = 150;      ///< moves without a new best; each is cheap beside a solve
inline constexpr int brief_doubtful = 32; ///< a first run only has to give the tree a portfolio to beat
inline constexpr int brief_patience = 4;
inline constexpr int penalties = 3;         ///< ever higher, for a rounding that misses the rows
inline constexpr int tilts = 8;             ///< that are tried along the path, which brackets the best to a few percent
inline constexpr double first_stride = 1.3; ///< from the root's tilt, which is seldom further off
inline constexpr int counts_to_miss = 3;    ///< below the best, since the chance falls with each
} // namespace guided

/// Rounding to whole shares.
namespace steps {
inline constexpr int few_moves = 16;     ///< a tree gets through their steps; with more, rounding loses alike each time
inline constexpr double tree_work = 2e6; ///< for that tree, which runs for each new choice of states
inline constexpr int small_universe = 128; ///< in which a descent can afford to move the assets at their origins too
inline constexpr double work_with_pairs = 3e8; ///< among thousands of moves, pairs could creep along a kink for seconds
} // namespace steps

/// Tuned on synthetic taxed accounts in whole shares and round lots. The rates of change are for each pass.
namespace annealing {
inline constexpr double least_gap = 0.007;          ///< under it, no more than that is lost
inline constexpr double widest_gap = 0.04;          ///< beyond which it is mostly the bound that is short
inline constexpr double gap_of_no_portfolio = 0.01; ///< a few runs, before the other searches have their turn
inline constexpr int most_runs = 80;                ///< of a small portfolio, which its tree then mostly closes
inline constexpr int passes = 400;                  ///< in a run; several such find more than one long one
inline constexpr int landing = 360;                 ///< the pass from which the limits must come to be met
inline constexpr double first_heat = 0.015;         ///< of the variance, shared among the moves: about the usual gap
inline constexpr double cooling = 0.9943;           ///< to a tenth, where few changes still pass
inline constexpr double first_firmness = 0.1;       ///< softer factors make the portfolio swing
inline constexpr double firming = 1.0097;           ///< so that the last two fifths of the passes see the true variance
inline constexpr double anchor_step = 0.25;         ///< likewise against swings
inline constexpr double price_step = 0.4;           ///< likewise
inline constexpr double stiffness = 0.5;            ///< beside that of all the moves together
inline constexpr double count_stiffness = 0.05;     ///< less, since a swap passes through a count that is too high
inline constexpr double tightness = 1000;           ///< times the stiffness, which bars nearly any loss of return
inline constexpr double least_part = 1e-4;          ///< of the squared moves, for a row that none of them is in yet
inline constexpr double hardening = 1.0116;         ///< to some sixty times by the landing,
inline constexpr double gentle_hardening = 1.004;   ///< or to four times,
inline constexpr double freezing = 1.19;            ///< and a thousand times more in it
inline constexpr int first_with_margins = 100;      ///< the pass by which the prices have settled
inline constexpr double margin_step = 0.2;          ///< with the next, for a margin of four times the mean miss
inline constexpr double margin_kept = 0.95;         ///< which forgets a miss in twenty passes
/// A run or two for the first percent, since later ones seldom gain. A wider gap may mean that the prices are far off.
SF_INLINE double work_for_a_gap(double gap) { return 1e10 * gap * kernels::greater(100 * gap, 1.0); }
/// There most runs end too far from it, or on its wrong side.
SF_INLINE double work_on_a_kink(double gap) { return 3e10 * gap; }
/// The moves of the relaxation, and as many candidates again.
SF_INLINE int members(double moves) { return static_cast<int>(2 * moves) + 64; }
} // namespace annealing

/// The stages after the opening. A proof that is going to be short comes early and gets little, so that the cases that
/// it cannot close lose little time to it.
namespace schedule {
inline constexpr int most_to_cut = 400;    ///< assets; the greedy cut is cubic in those that it starts from
inline constexpr double first_bound = 4e8; ///< closes most models with a diagonal before any search
inline constexpr int most_cheap_factors =
    600;                                   ///< a step is cubic in them, so the root may then cost more than a search
inline constexpr double first_polish = 6;  ///< times a chain's work, since it runs alone and often finds the answer
inline constexpr double first_proof = 1e7; ///< as much as one exchange search, and enough for most small universes
inline constexpr double first_start = 1e7; ///< quadruples with each of `start_slices`, to under a second in all
inline constexpr int start_slices = 5;
inline constexpr int slices_before_path = 2;    ///< a least return that is still missed is sooner met along the path
inline constexpr double walks_to_a_count = 2e9; ///< half a second, and only where the rows bar a lower count
inline constexpr double second_bound = 2e8;     ///< once the exchange search has left a better portfolio to beat
inline constexpr double second_proof = 3e7;     ///< about a wave, so that it at most doubles the time
inline constexpr double rugged_proof = 2e8;     ///< under buy-ins and rows the proof also finds what the search misses
inline constexpr double least_gap_for_path = 0.01; ///< under it, no more than that is lost
inline constexpr double count_bound = 2e6;   ///< for each count from below; the low ones fall at once, or not at all
inline constexpr double bound_alone = 2e9;   ///< where the portfolio is too large for any search
inline constexpr double extra_effort = 3e8;  ///< of time slices, for each unit of effort above one
inline constexpr double first_slice = 8e8;   ///< a fifth of a second
inline constexpr double slice_growth = 1.25; ///< so that a short proof waits little for the search
} // namespace schedule

/// How the proofs share their work.
namespace provers {
inline constexpr int few_held = 64; ///< the depth-first tree proves so small a portfolio sooner than a split would
inline constexpr int looks = 20; ///< at the gap in one stage of the perspective's tree, to leave a hopeless one early
inline constexpr double dear_root = 0.25;          ///< of the stage's work; each node would cost about as much again,
inline constexpr double few_nodes_gap = 0.01;      ///< unless the gap is so small that few are needed
inline constexpr double widest_leading_gap = 0.05; ///< below this the perspective's tree is the likeliest to end
inline constexpr double minor_share = 1.0 / 8; ///< of a slice for each other proof, which delays the likeliest little
inline constexpr double after_complete_tree =
    3e7;                                    ///< the perspective's rounding errors differ, so it may close the gap
inline constexpr double moderate_gap = 0.4; ///< the plain tree mostly closes this before the cone has converged
} // namespace provers

namespace depth_first {
inline constexpr double least_slice = 1e6; ///< enough to repay setting a subtree up
inline constexpr double most_slice = 5e7;  ///< some tens of milliseconds, after which subtrees share what they found
inline constexpr double node_overhead = least_slice / 16; ///< so that a tree of tiny subtrees still uses up its work
inline constexpr double slices_a_node = 16;    ///< after which one hard node no longer holds up the other stages
inline constexpr double batch_share = 1.0 / 8; ///< of the work so far, so that little is wasted on stale cutoffs
inline constexpr double least_width = 8;       ///< of a batch, whose slices grow first
inline constexpr double most_width = 256;
inline constexpr int crowded = 20'000;    ///< open nodes, which are sorted for each batch
inline constexpr int spare_working = 256; ///< nodes hold more than the root, since they lose some of its assets
inline constexpr int spare_held = 48;     ///< likewise; an overflow costs only a retry
} // namespace depth_first

/// The host's queue of the perspective's tree.
namespace queue {
inline constexpr int batch_width = 8;       ///< nodes; more would be solved before the first has improved the cutoff
inline constexpr int nodes_to_widen = 2000; ///< in a larger tree a wider batch wastes little
inline constexpr int most_members = 32'000'000; ///< about 250 MiB; beyond that the newest nodes come first
inline constexpr double subtree_share = 1e-3;  ///< of the work so far, which strays little from the order of the bounds
inline constexpr double longest_subtree = 2e7; ///< which is short enough for a launch
} // namespace queue

namespace cone {
inline constexpr int most_entries = 500;        ///< a part of a step, which cannot be interrupted, then takes 50 ms
inline constexpr int steps_to_a_bound = 25;     ///< which cost about as much as certifying it
inline constexpr int least_steps = 200;         ///< until about then the bound may stay at zero
inline constexpr double least_narrowing = 0.02; ///< of the gap by a quarter more steps, below which the tree gains more
inline constexpr double closable_gap = 0.1;     ///< for its tree
} // namespace cone

namespace exchange {
inline constexpr double chain_work = 4e8;   ///< or one chain with many rows would take many whole work limits
inline constexpr int swaps_per_move = 4096; ///< more find no better portfolios, and fewer miss some
inline constexpr int least_pool = 128;      ///< candidates, so that a large portfolio still has a choice
inline constexpr int most_pool = 1024;      ///< and a small one's tableau stays in the cache
inline constexpr int wide_pool = 384;       ///< a short search cannot wait for pricing to bring more
inline constexpr int spare_places = 8;      ///< beyond its start, for a search that is not held by a count
inline constexpr int elite = 4;             ///< portfolios that are shaken in turn
inline constexpr int patience = 20;         ///< moves without a new best, beyond one for each asset held
inline constexpr int assets_a_move = 24;    ///< of the first search's patience: in a small universe the tree is quicker
inline constexpr int tilts = 12;            ///< along the path, which brackets the best to a percent
inline constexpr double most_tilt = 1e6;    ///< times the first, by which the variance has no say
inline constexpr int rivals = 4;            ///< searches at one tilt, half of them after random swaps
inline constexpr double first_stride = 4;   ///< of the tilt, whose first value is only of about the right size
/// Under rows or bends the estimates mislead, and an exact solve of few moves costs less than their ranking.
SF_INLINE int tries(int moves) { return 256 / kernels::greater(moves, 8); }
inline constexpr int thoroughness = 4; ///< times those tries, in the searches that follow where the first ones disagree
} // namespace exchange

namespace first_portfolio {
inline constexpr int walks = 4;              ///< fixed, so that the result does not depend on the threads
inline constexpr int spare_room = 32;        ///< beyond the assets that the counts and the rows call for
inline constexpr double first_slice = 2e5;   ///< small problems need no more
inline constexpr double longest_slice = 5e7; ///< the slices quadruple up to this, so that a find soon ends the others
} // namespace first_portfolio

namespace waves {
inline constexpr double work_of_a_pair = 100;    ///< of assets, as local optima multiply; 2,000 get a tenth of a second
inline constexpr int most_counted = 3000;        ///< assets, which keeps that under a second
inline constexpr double least_if_rugged = 1.5e8; ///< rows and buy-ins make local optima in a small universe too
inline constexpr double work_of_two_chains = 1e8; ///< a few waves
inline constexpr double overhead = 1e5;           ///< of setting a wave up, which the chains do not count
inline constexpr int rounds_of_a_descent = 3;     ///< the exchange that follows makes up for an inexact first step
inline constexpr double large_majority = 0.8;     ///< of the searches, whose agreement ends the waves
inline constexpr int unanimous_votes = 16;        ///< that such a majority needs
inline constexpr double wide_gap = 0.1;           ///< under which the searches seldom end a percent apart
inline constexpr int least_searches = 4;          ///< fewer say nothing of how they scatter
inline constexpr int many_searches = 20;          ///< fewer can well miss a better optimum with a smaller basin
inline constexpr int enough_votes = 6;            ///< of those, for the best
inline constexpr double near = 0.005;             ///< of the score, within which searches count as agreeing
inline constexpr int most_in_doubt = 3;           ///< more waves, which cost far less than a population
} // namespace waves

/// These come from index tracking. Within a factor of two, none of them matters much.
namespace evolution {
inline constexpr double work = 6e9;                ///< about a second and a half on two cores
inline constexpr double work_on_a_kink = 2 * work; ///< for as many searches, since each counts more work there
inline constexpr double founding_work = 1e9;       ///< less than this does not see one population through
inline constexpr double founding_assets = 2000;    ///< beyond which that grows, since each search prices them all
inline constexpr double overhead = 1e6;        ///< of pairing and ranking the members, which the chains do not count
inline constexpr double child_share = 1.0 / 8; ///< of a chain's work, since a child starts near a local optimum
inline constexpr double share_if_sure = 0.2;   ///< of its time slice, once the searches agree
inline constexpr int enough_confirmations = 4; ///< populations that end on the best portfolio
inline constexpr int many_confirmations = 12;  ///< while they are cheap
inline constexpr int least_brood = 8;
inline constexpr int broods_in_a_population = 4;
inline constexpr int most_stale_generations = 6;
inline constexpr double least_unlike_share = 0.25; ///< of a member's assets, which no better member may hold
inline constexpr double work_along_path = 3e9;     ///< two or three populations of the utility
inline constexpr int tilts = 4;                    ///< for them, where they are cheap
inline constexpr double first_stride = 1.2;        ///< from the tilt that single searches have bracketed
} // namespace evolution

/// The paper's method. A chain needs some tens of local searches for its patience to run out.
namespace hopping {
inline constexpr long searches_a_cpu_chain = 32;
inline constexpr long searches_a_card_chain = 8; ///< a card is only fast when it is full
inline constexpr long most_cpu_chains = 256;     ///< which fill any host
} // namespace hopping

} // namespace sparsefolio::tuning
