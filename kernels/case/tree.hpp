// A best-first branch and bound on the perspective bound, which screens every node and rounds it to a portfolio.
#pragma once

#include "kernels/case/convex.hpp"
#include "kernels/case/node_pool.hpp"
#include "kernels/case/root_searches.hpp"
#include "kernels/case/tried_roundings.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::kernels {

template <class Team> class PerspectiveTree {
public:
    /// `given` has the start, the roundings that have been tried, and the node to begin with.
    SF_KERNEL PerspectiveTree(CaseContext<Team>& context, Judge<Team>& judge, const Parcel& given,
                              const ParcelSize& size)
        : context_(context), team_(context.team), model_(context.model), own_(context.own()), at_(context.at),
          places_(context.places()), judge_(judge),
          dual_(team_, model_, context.split, at_.lineup, context.scratch, context.work),
          leaves_(context, dual_, judge), searches_(context, dual_, leaves_, judge), pool_(context), node_(at_.node),
          root_(at_.root), relaxed_(at_.relaxed), roundings_(context, given.roundings, size.roundings) {
        relaxed_.size = 0;
        context.copy(node_, {given.heads[0], given.members, given.numbers});
        if (node_.head.state == NodeState::unlisted) { list_root(given.portfolio); }
        if (is_whole()) { context.copy(root_, node_); }
        level_ = own_.counts_down() ? node_.head.counts[own_.minimised].most : 0;
        pool_.push(node_);
    }

    [[nodiscard]] SF_KERNEL bool can_go_on() const { return !pool_.empty() && !is_stuck_ && !judge_.is_finished(); }
    [[nodiscard]] SF_KERNEL double work() const { return work_; }
    [[nodiscard]] SF_KERNEL int nodes() const { return nodes_; }
    [[nodiscard]] SF_KERNEL double gap() const { return pool_.widest_shortfall(); }
    [[nodiscard]] SF_KERNEL double tilt() const { return leaves_.tilt; }
    [[nodiscard]] SF_KERNEL bool has_guide() const { return searches_.has_guide(); }
    [[nodiscard]] SF_KERNEL bool is_on_a_kink() const { return searches_.is_on_a_kink(); }
    [[nodiscard]] SF_KERNEL double root_tilt() const { return searches_.root_tilt(); }

    /// Solves nodes for about this much work, and at least one.
    SF_OUTLINED void advance(double work) {
        const double end = work_ + work;
        do {
            is_stuck_ = is_stuck_ || !pool_.make_room(node_);
            if (!can_go_on()) { return; }
            const double before = context_.work;
            pool_.take(node_);
            solve_node();
            conclude();
            work_ += context_.work - before;
        } while (work_ < end);
    }

    /// Moves the root along the path of its relaxation, to about where the goal is best. Until `search_by_guide` has
    /// found a portfolio there, the tree's cutoff is at that tilt.
    SF_OUTLINED void find_tilt() {
        TiltSearch search(own_.goal, own_.first_tilt(), tuning::opening::tilt_accuracy);
        is_at_tilt_ = true;
        pool_.take(node_);
        for (bool goes_on = true; goes_on && !context_.is_halted();) {
            leaves_.tilt = search.tilt();
            const Cutoff cutoff = cutoff_of_node();
            const Solve solve = bound_node(cutoff);
            const double newcomers_part = solve.listed_bound - solve.bound;
            if (!solve.is_covered || newcomers_part > tuning::opening::tilt_accuracy / 4 * unit()) { continue; }
            const RowValues rows = dual_.relaxed_rows();
            const double earned = rows.return_row - rows.penalties + own_.goal.return_offset;
            goes_on =
                solve.bound <= cutoff.variance && search.goes_on(greater(solve.bound + 2 * leaves_.tilt * earned,
                                                                         tolerance::calm_variance * own_.some_variance),
                                                                 earned);
            node_.head.smoothing = 0;
        }
        pool_.push(node_);
    }

    SF_KERNEL void search_by_guide(int runs) {
        guide([&] { searches_.toggle(runs); });
    }
    SF_KERNEL void search_along_path() {
        if (is_on_a_kink()) {
            guide([&] { searches_.toggle_along_path(); });
        }
    }
    SF_KERNEL void search_on_steps() {
        searches_.anneal();
        take_up_search();
    }

    /// With no portfolio to beat, the tree goes on for any that meets the cap.
    SF_KERNEL void leave_tilt() { is_at_tilt_ = false; }

    /// Leaves its moves as the relaxed ones. They are a convex case's answer.
    SF_OUTLINED void solve_relaxation(CaseEnd& end) {
        pool_.take(node_);
        ConvexPath<Team> path(context_, dual_, judge_, node_);
        end.relaxed_bound = path.solve(relaxed_);
        end.relaxed_merit = path.merit();
        if (context_.order.wants_witness) { pool_.push(node_); }
        if (!is_whole()) { return; }
        judge_.prove(given_up_ = end.relaxed_bound);
        if (end.relaxed_merit < infinity) { judge_.offer(relaxed_); }
    }

    /// After the node come its children; or itself again, to be solved once more or with the witness of a leaf's path.
    SF_OUTLINED void solve_once(CaseEnd& end) {
        if (is_root() && model_.soft_rows != nullptr && own_.has_unknown_tilt()) {
            find_tilt();
            leave_tilt();
        }
        pool_.take(node_);
        NodeHead& head = node_.head;
        head.state = is_root() ? NodeState::fresh : head.state;
        const Cutoff cutoff = cutoff_of_node();
        const Solve solve = bound_node(cutoff);
        end.is_covered = solve.is_covered;
        end.is_closed = solve.is_covered && solve.bound > cutoff.variance;
        if (solve.is_covered && !end.is_closed) { take_bound(cutoff, solve); }
        pool_.push(node_);
        if (!solve.is_covered || end.is_closed) { return; }
        if (newcomers_matter(cutoff, solve)) {
            pool_.push(node_);
            return;
        }
        dual_.write_choices(at_.choices);
        decisions().write_relaxed(relaxed_);
        branch(cutoff, solve, false);
        end.relaxed_bound = path_bound_;
    }

    /// Writes the parcel that goes back into the scratch.
    SF_OUTLINED void hand_back(CaseEnd& end) {
        const bool has_nodes = context_.order.hands_back_nodes && !own_.is_settled(judge_.standing);
        if (fewest_ > 0 && !is_whole()) { pool_.push(node_); }
        const ParcelSize size{.portfolio = judge_.improved ? judge_.best.size : 0,
                              .proposal = leaves_.has_proposal ? leaves_.proposal.size : 0,
                              .relaxed =
                                  has_nodes || context_.order.aim == CaseOrder::Aim::relaxation ? relaxed_.size : 0,
                              .roundings = has_nodes ? roundings_.fresh() : 0};
        end.parcel = has_nodes ? pool_.measure(size) : size;
        Arena arena(at_.scratch);
        Parcel parcel = Parcel::in(arena, end.parcel);
        context_.copy(parcel.portfolio, {judge_.best.assets, judge_.best.weights, size.portfolio});
        context_.copy(parcel.proposal, {leaves_.proposal.assets, leaves_.proposal.weights, size.proposal});
        context_.copy(parcel.relaxed, {relaxed_.assets, relaxed_.weights, size.relaxed});
        roundings_.write_latest(parcel.roundings, size.roundings);
        if (has_nodes) { pool_.write(parcel); }
        end.given_up = has_nodes ? given_up_ : lesser(given_up_, pool_.prune(infinity));
        end.closed_at = judge_.merit_to_beat();
        end.nodes = nodes_;
        end.is_stuck = is_stuck_;
        end.fewest = is_whole() ? 0 : fewest_;
        end.level = level_;
        end.by_guide = by_guide_;
        end.has_proposal = leaves_.has_proposal;
    }

private:
    struct Solve {
        double bound = 0;
        double listed_bound = 0; ///< before a screening took in more members
        double ceiling = 0;
        bool is_covered = true;
    };

    [[nodiscard]] SF_KERNEL bool is_whole() const { return context_.order.aim == CaseOrder::Aim::whole; }
    [[nodiscard]] SF_KERNEL bool is_root() const { return node_.head.state == NodeState::root; }
    [[nodiscard]] SF_KERNEL bool is_by_chords() const {
        return own_.goal.merit == Merit::sharpe && !is_at_tilt_ && judge_.standing.found;
    }
    [[nodiscard]] SF_KERNEL MemberList list() const { return node_.list(places_); }
    [[nodiscard]] SF_KERNEL Decisions<Team> decisions() const { return {context_, list(), at_.choices}; }

    /// A variance of the size of the node's own.
    [[nodiscard]] SF_OUTLINED double unit() const {
        const Interval returns = node_.head.returns;
        if (is_by_chords()) { return returns.lower * returns.upper / squared(judge_.merit_to_beat()); }
        return greater(unit_of(own_, judge_.standing, model_),
                       own_.goal.merit == Merit::sharpe ? squared(leaves_.tilt) : closed_root_);
    }

    /// The better a closed root's multipliers are, the more counts it rules out.
    [[nodiscard]] SF_KERNEL double enough() const {
        return own_.counts_down() && is_root() && own_.has_cap() ? own_.largest_variance : -infinity;
    }

    [[nodiscard]] SF_KERNEL bool is_better_than(const Standing& before) const {
        const double to_beat =
            own_.counts_down() ? own_.score(before) : own_.goal.to_beat(before.merit, before.gross_deviation);
        return judge_.standing.found && (!before.found || own_.score(judge_.standing) < to_beat);
    }

    template <class Run> SF_KERNEL void guide(Run run) {
        if (!has_guide() || !context_.order.guides || judge_.is_finished()) { return; }
        const Standing before = judge_.standing;
        run();
        by_guide_ = by_guide_ || is_better_than(before);
        take_up_search();
    }

    SF_KERNEL void take_up_search() {
        is_at_tilt_ = is_at_tilt_ && !judge_.standing.found;
        conclude();
    }

    [[nodiscard]] SF_KERNEL Cutoff cutoff_of_node() const {
        if (is_at_tilt_) { return cutoff_at_tilt(own_, node_.head.counts, leaves_.tilt); }
        return cutoff_for(judge_.merit_to_beat());
    }

    /// The prices of soft rows are limited in proportion to the tilt, so with them a node keeps the tilt that it has.
    [[nodiscard]] SF_OUTLINED Cutoff cutoff_for(double merit) const {
        Cutoff cutoff = cutoff_to_beat(own_, node_.head.counts, node_.head.returns, merit);
        if (model_.soft_rows != nullptr) {
            const double tilt = -node_.numbers[places_.tilt()];
            cutoff.tilt.lower = cutoff.tilt.upper = cutoff.tilt.nearest(tilt > 0 ? tilt : own_.first_tilt());
        }
        return cutoff;
    }

    /// The assets of the start and those that are held or must move; or all.
    SF_KERNEL void list_root(const Moves& start) {
        const bool lists_all = context_.order.lists_all;
        int* is_listed = at_.chosen;
        team_.each(model_.assets, [&](int j) {
            is_listed[j] = lists_all || model_.favoured[j] != 0 || !has(model_.allowed[j], State::origin) ? 1 : 0;
        });
        team_.each(start.size, [&](int i) { is_listed[start.assets[i]] = 1; });
        node_.head.members = team_.select(
            model_.assets, [&](int j) { return is_listed[j] != 0 && model_.movable(j); },
            [&](int place, int j) { node_.members[place] = {j, model_.allowed[j]}; });
        node_.head.open_universe = !lists_all;
        node_.head.state = NodeState::root;
    }

    /// V / (16 K) at the root, for a variance V among K assets. A child takes its parent's last smoothing, times
    /// `sharpening` if it has many members.
    [[nodiscard]] SF_KERNEL double first_smoothing() const {
        constexpr int most_sharing = 100;
        constexpr int few_members = 64;
        const NodeHead& head = node_.head;
        if (head.smoothing <= 0) { return unit() / (16.0 * clamped(head.counts.moved.most, 1, most_sharing)); }
        return lesser(head.smoothing * (head.members > few_members ? sharpening : 1), unit());
    }

    /// A first root need only be well within the gap that is wanted, since its rounding mostly ends the case.
    [[nodiscard]] SF_KERNEL double precision() const {
        constexpr double share_of_gap = 0.4;
        const bool is_in_merit = is_root() && !own_.counts_down() && !own_.has_unknown_tilt();
        return greater(tolerance::solve_gap * unit(), is_in_merit ? share_of_gap * own_.gap.absolute : 0);
    }

    /// The ascent, and a screening of the universe if that is open.
    SF_OUTLINED Solve bound_node(const Cutoff& cutoff) {
        ++nodes_;
        dual_.lay_out(list(), cutoff);
        const DualEnd end = node_.head.state == NodeState::leaf
                                ? dual_.solve(node_.numbers)
                                : dual_.raise(node_.numbers, first_smoothing(), precision(), enough());
        node_.head.smoothing = end.smoothing;
        Solve solve{end.bound, end.bound, end.ceiling};
        const int listed = node_.head.members;
        solve.is_covered = !node_.head.open_universe || Screening<Team>(context_, node_, cutoff).widen(end.bound);
        if (!solve.is_covered && forget_runaway(context_, node_)) {
            node_.head.smoothing = 0;
        } else if (solve.is_covered && node_.head.members != listed) {
            dual_.lay_out(list(), cutoff);
            solve.bound = dual_.certify(node_.numbers, end.smoothing);
        }
        return solve;
    }

    SF_OUTLINED void take_bound(const Cutoff& cutoff, const Solve& solve) {
        NodeHead& head = node_.head;
        head.bound =
            greater(head.bound, merit_bound(own_, cutoff, head.returns, solve.bound, -node_.numbers[places_.tilt()]));
        head.shortfall = (cutoff.variance - solve.bound) / (judge_.standing.found ? unit() : cutoff.variance);
    }

    [[nodiscard]] static SF_KERNEL bool newcomers_matter(const Cutoff& cutoff, const Solve& solve) {
        return solve.listed_bound - solve.bound > unimportant_change(cutoff.variance - solve.bound, solve.bound);
    }

    SF_OUTLINED void solve_node() {
        NodeHead& head = node_.head;
        if (is_by_chords()) {
            head.returns.lower = greater(head.returns.lower, -judge_.merit_to_beat() * ::sqrt(own_.least_variance));
            if (head.returns.is_empty()) { return; }
        }
        Cutoff cutoff = cutoff_of_node();
        const Solve solve = bound_node(cutoff);
        if (!solve.is_covered) {
            pool_.push(node_);
            return;
        }
        const double room = cutoff.variance - solve.bound;
        take_bound(cutoff, solve);
        if (room < 0) {
            if (own_.counts_down() && is_root()) { rule_out_counts(solve.bound, room); }
            return;
        }
        if (newcomers_matter(cutoff, solve) || context_.is_halted()) {
            pool_.push(node_);
            return;
        }
        dual_.write_choices(at_.choices);
        if (is_whole() && !own_.counts_down()) {
            judge_.prove(lesser(lesser(head.bound, given_up_), pool_.prune(judge_.merit_to_beat())));
        }
        const bool has_candidate = round_node(cutoff);
        if (own_.is_settled(judge_.standing)) {
            pool_.push(node_);
            return;
        }
        if (is_root() || !is_whole()) { decisions().write_relaxed(relaxed_); }
        keep_as_guide(cutoff);
        if (!is_whole() && is_root()) { search_by_guide(0); }
        // For the other goals a better portfolio also changes the left side of the cutoff, which the choices are for.
        if (!own_.has_unknown_tilt()) { cutoff = cutoff_of_node(); }
        if (solve.bound <= cutoff.variance) { branch(cutoff, solve, has_candidate); }
    }

    /// The bound is linear in the count's limit, so a closed root also rules out counts above the tree's.
    SF_KERNEL void rule_out_counts(double bound, double room) {
        constexpr double rounding = 1e-9; // must not add a count
        const double multiplier = node_.numbers[places_.count(own_.minimised)];
        const double further = multiplier > 0 ? ::ceil(-room / (2 * multiplier) * (1 - rounding)) : 0;
        fewest_ = level_ + static_cast<int>(lesser<double>(further, no_count_limit));
        judge_.prove(fewest_);
        closed_root_ = bound < own_.largest_variance ? bound / 2 : 0;
        forget_runaway(context_, node_);
        node_.head.bound = -infinity;
        if (is_whole()) { context_.copy(root_, node_); }
    }

    /// Returns whether a new rounding was within the cutoff.
    SF_OUTLINED bool round_node(Cutoff cutoff) {
        Leaf leaf = at_.leaf;
        const MemberList members = list();
        decisions().round(node_.head.counts, leaf.states);
        if (!roundings_.remember(members, leaf.states)) { return false; }

        // Any rounding is a start for the search, but only a better portfolio is worth solving to the end.
        if (is_root()) {
            cutoff = passed_by_all(cutoff);
        } else if (!is_at_tilt_) {
            cutoff = cutoff_for(judge_.merit_worth_taking());
        }
        context_.copy(leaf.multipliers, node_.numbers, places_.size());
        if (!leaves_.solve(members, leaf, cutoff)) { return false; }
        const Standing before = judge_.standing;
        leaves_.offer(members, leaf);
        by_guide_ = by_guide_ && !is_better_than(before);
        return true;
    }

    [[nodiscard]] SF_KERNEL Cutoff passed_by_all(Cutoff cutoff) const {
        cutoff.variance = greater(
            cutoff.variance, cutoff_at_tilt(own_, own_.counts, own_.has_unknown_tilt() ? 0 : own_.goal.tilt).variance);
        return cutoff;
    }

    /// Screening for one count leaves out assets that a higher count may need, and another goal's cutoff has another
    /// tilt. Otherwise a root that is solved again is the better guide.
    SF_KERNEL void keep_as_guide(const Cutoff& cutoff) {
        const bool is_renewed = !has_divided_ && is_whole() && !own_.counts_down() && !own_.has_unknown_tilt();
        if (own_.is_linear() || !(is_whole() || context_.order.guides) || (!is_root() && !is_renewed)) { return; }
        context_.copy(root_, node_);
        searches_.take_guide(root_, passed_by_all(cutoff));
    }

    SF_OUTLINED void branch(const Cutoff& cutoff, const Solve& solve, bool has_candidate) {
        NodeHead& head = node_.head;
        const double room = cutoff.variance - solve.bound;
        const Division division = decisions().divide(room);
        const CountDivision count = divide_count(division, room);
        head.members = decisions().screen(room, head.open_universe, at_.spare_members);
        context_.copy(node_.members, at_.spare_members, head.members);

        if (is_chord_too_loose(room)) {
            const Interval returns = head.returns;
            const double middle = ::sqrt(returns.lower * returns.upper);
            push_children([&](bool is_second) {
                move_returns(is_second ? Interval{middle, returns.upper} : Interval{returns.lower, middle});
            });
        } else if (count.count != none) {
            const CountRange range = head.counts[count.count];
            push_children([&](bool is_second) {
                head.counts[count.count] =
                    is_second ? CountRange{count.below + 1, range.most} : CountRange{range.least, count.below};
            });
        } else if (waits(division.asset == none, has_candidate)) {
            pool_.push(node_);
        } else if (division.asset == none || (division.doubt == 0 && solve.ceiling < cutoff.variance &&
                                              head.shortfall < tolerance::optimal_gap / 2)) {
            if (division.asset == none) { follow_path_of_leaf(); }
            given_up_ = lesser(given_up_, head.bound); // what is left of its gap is rounding
        } else {
            push_children([&](bool is_second) {
                keep_to(context_, node_, division.asset, is_second ? division.second : division.first);
            });
        }
    }

    /// An ascent cannot move the tilt under soft rows, and along a curve it creeps toward one that is infinite.
    SF_OUTLINED void follow_path_of_leaf() {
        // The bound on a ratio needs a convex problem.
        const bool is_convex = !node_.head.open_universe && !(own_.has_steps && own_.goal.merit == Merit::sharpe);
        if (model_.is_straight() || !own_.has_unknown_tilt() || !is_convex) { return; }
        ConvexPath<Team> path(context_, dual_, judge_, node_, true);
        const double bound = path.solve(relaxed_, judge_.merit_to_beat());
        if (context_.order.wants_witness && bound > node_.head.bound) {
            pool_.push(node_);
            node_.head.bound = path_bound_ = bound;
            return;
        }
        node_.head.bound = greater(node_.head.bound, bound);
        if (path.merit() < infinity) { judge_.offer(relaxed_); }
        relaxed_.size = 0;
    }

    /// The chord over a Sharpe ratio's range of returns accounts for a third of the gap.
    [[nodiscard]] SF_KERNEL bool is_chord_too_loose(double room) const {
        const Interval returns = node_.head.returns;
        return is_by_chords() && squared((returns.upper - returns.lower) / (2 * judge_.merit_to_beat())) > room / 3;
    }

    /// None for a root, which is searched first; or where half the gap is in one asset, as when a large holding is half
    /// harvested.
    [[nodiscard]] SF_KERNEL CountDivision divide_count(const Division& division, double room) const {
        const bool has_one_cause = !model_.is_convex && division.hidden > room / 2;
        const int counts = own_.has_holes && !is_root() && !has_one_cause ? (own_.counts_shorts ? 2 : 1) : 0;
        return decisions().divide_count(node_.head.counts, counts);
    }

    /// Whether the node is to be solved again before an asset is divided. If so, it goes to its next state.
    SF_KERNEL bool waits(bool is_leaf, bool has_candidate) {
        NodeState& state = node_.head.state;
        const bool needs_exact = is_leaf && !context_.split.is_exact();
        if (may_be_split() && (needs_exact || has_shrunk())) {
            state = needs_exact ? NodeState::to_split_exactly : NodeState::to_split;
        } else if (is_at_tilt_ || is_root() || (has_candidate && state == NodeState::fresh)) {
            state = state == NodeState::leaf ? state : NodeState::rounded;
        } else if (is_leaf && state != NodeState::leaf) {
            state = NodeState::leaf;
        } else {
            return false;
        }
        return true;
    }

    [[nodiscard]] SF_KERNEL bool may_be_split() const {
        const NodeHead& head = node_.head;
        return !context_.order.is_alone && !head.open_universe && !context_.split.is_riskless() && head.members > 0 &&
               head.members != head.refused_split;
    }

    /// Few members leave room for a larger diagonal: enough to repay a split, which is cubic in them.
    [[nodiscard]] SF_KERNEL bool has_shrunk() const {
        const int rank = context_.split.rank;
        return rank >= tuning::members::least_rank_to_split && 4 * node_.head.members <= 3 * rank;
    }

    /// The multipliers of the factors and the rows grow with the returns, and those of the counts with their square.
    SF_KERNEL void move_returns(Interval returns) {
        NodeHead& head = node_.head;
        const double growth = (returns.lower + returns.upper) / (head.returns.lower + head.returns.upper);
        const bool is_cone = model_.origin.variance == 0 && own_.least_variance == 0;
        team_.each(is_cone ? places_.size() : 0, [=, y = node_.numbers, counts = places_.count(0)](int i) {
            y[i] *= i < counts ? growth : squared(growth);
        });
        head.smoothing *= is_cone ? squared(growth) : 1;
        head.returns = returns;
    }

    template <class Narrow> SF_KERNEL void push_children(Narrow narrow) {
        node_.head.state = NodeState::fresh;
        has_divided_ = true;
        for (const bool is_second : {false, true}) {
            narrow(is_second);
            pool_.push(node_);
        }
    }

    /// A whole case knows its bound. Its tree is for the least count that is not ruled out, so whatever that finds is
    /// optimal.
    SF_OUTLINED void conclude() {
        const double merit = judge_.merit_to_beat();
        const double bound = lesser(given_up_, pool_.prune(merit));
        if (!is_whole()) { return; }
        if (!own_.counts_down()) {
            judge_.prove(lesser(bound, merit));
            return;
        }
        if (bound > merit || bound == infinity) { judge_.prove(level_ + 1); }
        if (level_ >= judge_.standing.lower_bound || own_.is_settled(judge_.standing)) { return; }
        level_ = static_cast<int>(judge_.standing.lower_bound);
        context_.copy(node_, root_);
        // Screening has ruled assets out for the lower count only.
        node_.head = {.counts = own_.counts,
                      .members = node_.head.members,
                      .state = NodeState::root,
                      .open_universe = !context_.order.lists_all};
        node_.head.counts[own_.minimised].most = level_;
        given_up_ = infinity;
        searches_.drop_guide();
        pool_.clear();
        pool_.push(node_);
    }

    CaseContext<Team>& context_;
    Team& team_;
    const ModelView& model_;
    const CaseView& own_;
    const CaseStorage& at_;
    MultiplierPlaces places_;
    Judge<Team>& judge_;
    Dual<Team> dual_;
    Leaves<Team> leaves_;
    RootSearches<Team> searches_;
    NodePool<Team> pool_;
    WorkingNode node_;
    WorkingNode root_;
    Moves relaxed_;
    TriedRoundings<Team> roundings_;
    int level_ = 0;  // the limit on the count that is minimised
    int fewest_ = 0; // that a root has left possible
    int nodes_ = 0;
    double closed_root_ = 0; // about the next root's variance, which may be far above the cap
    double given_up_ = infinity;
    double path_bound_ = -infinity; // of a leaf, for a witness
    double work_ = 0;               // of the nodes, with their roundings
    bool is_at_tilt_ = false;
    bool has_divided_ = false;
    bool is_stuck_ = false; // the pool is full
    bool by_guide_ = false;
};

} // namespace sparsefolio::kernels
