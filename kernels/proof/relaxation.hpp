#pragma once

#include "kernels/core/selection.hpp"
#include "kernels/core/tolerance.hpp"
#include "kernels/proof/certificate.hpp"
#include "kernels/proof/subtree.hpp"

namespace sparsefolio::kernels {

struct RelaxationStorage {
    QpStorage qp;
    Rows<double> plain;   ///< the QP's matrix before the perspective changes it
    double* split;        ///< sqrt(D) on the variables that may stay at its origin, zero elsewhere
    double* reduced;      ///< by asset
    double* reduced_down; ///< likewise for a negative move
    double* reach;        ///< by asset: one if it could join the working set, else zero
    double* exposure;
    int* index; ///< by asset: its variable, or `none`
    int* chosen;

    SF_INLINE RelaxationStorage(Workspace& space, const ModelView& model, TreeShape shape, bool perspective)
        : qp(space, model, shape.working, shape.held),
          plain(space.bulk.take<double>(perspective ? qp.capacity : 0, qp.capacity)),
          split(space.hot.take<double>(qp.capacity)), reduced(space.bulk.take<double>(model.assets)),
          reduced_down(space.bulk.take<double>(model.is_plain() ? 0 : model.assets)),
          reach(space.bulk.take<double>(model.assets)), exposure(space.hot.take<double>(model.covariance.rank)),
          index(space.bulk.take<int>(model.assets)), chosen(space.hot.take<int>(shape.working)) {}
};

/// The convex relaxation of a node, in which each asset is anywhere in the hull of its domain, and each bent row is its
/// envelope there. It is solved on a working set that grows by pricing all assets. At the root with no decisions it is
/// the Markowitz problem.
///
/// Given a diagonal D with Q - D positive semidefinite it is tightened: if only k of the undecided assets
/// can leave the origin, Cauchy-Schwarz gives  sum D_j z_j^2 >= (sum sqrt(D_j) z_j)^2 / k  over them.
template <class Team> class Relaxation {
public:
    SF_KERNEL Relaxation(Team& team, const ModelView& model, const RelaxationStorage& storage, const Subtree& tree)
        : team_(team), model_(model), storage_(storage), kkt_(storage.qp), goal_(tree.goal), split_(tree.split),
          witness_(tree.witness), work_limit_(tree.work_limit), open_places_(tree.counts.moved.most),
          set_(team, model, storage.qp, tree.rows), qp_(set_.qp()) {
        team.each(model.assets, [&](int j) {
            storage_.index[j] = none;
            storage_.reach[j] = model.movable(j) ? 1 : 0;
        });
        team.each(kkt_.rows, [&](int r) { storage_.split[r] = 0; });
        set_.open();
    }

    [[nodiscard]] SF_KERNEL WorkingSet<Team>& set() { return set_; }
    [[nodiscard]] SF_KERNEL bool in_working_set(int asset) const { return storage_.index[asset] != none; }
    [[nodiscard]] SF_KERNEL double move_of(int asset) const {
        return in_working_set(asset) ? kkt_.value[storage_.index[asset]] : 0;
    }

    /// Returns false if the working set has no room for them.
    template <class Asset, class Weight> SF_KERNEL bool include(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        if (first + count > kkt_.capacity) { return false; }
        set_.add(count, asset, weight);
        team_.each(count, [&](int j) {
            const int id = kkt_.asset[first + j];
            storage_.index[id] = first + j;
            storage_.reach[id] = 0;
            storage_.split[first + j] = split_ != nullptr ? split_[id] : 0;
        });
        if (split_ != nullptr) {
            team_.each(count, qp_.count(),
                       [&](int j, int i) { storage_.plain[first + j][i] = kkt_.matrix[first + j][i]; });
            team_.each(first, count, [&](int i, int j) { storage_.plain[i][first + j] = kkt_.matrix[i][first + j]; });
            matrix_stale_ = true;
        }
        qp_.charge(static_cast<double>(count) * qp_.count() * model_.covariance.entry_work());
        return true;
    }

    /// An asset outside the working set can only be kept at its origin, or freed.
    SF_KERNEL void change_domain(int asset, Domain from, Domain to) {
        const int index = storage_.index[asset];
        const bool may_stay = has(to.states, State::origin);
        team_.once([&] {
            if (index == none) {
                storage_.reach[asset] = to.states == only(State::origin) ? 0 : 1;
                return;
            }
            set_.set_domain(index, {static_cast<StateSet>(to.states & model_.allowed[asset]), to.range});
            storage_.split[index] = split_ != nullptr && may_stay ? split_[asset] : 0;
        });
        if (may_stay != has(from.states, State::origin)) {
            open_places_ += may_stay ? 1 : -1;
            matrix_stale_ = inverse_stale_ = split_ != nullptr;
        }
    }

    /// After a change of its domain: the asset's move is still in the hull, and the rows have the same values there.
    [[nodiscard]] SF_KERNEL bool keeps_point(int asset) const {
        const int index = storage_.index[asset];
        const Domain domain = set_.domain_of(index);
        const double z = kkt_.value[index];
        bool same = domain.range.contains(z);
        for (int b = 0; b < model_.bends && same; ++b) {
            const double before = Line{kkt_.offset(b)[index], kkt_.slope(b)[index]}.at(z);
            same = ::fabs(Envelope(model_, asset, domain, b).edge_at(z, true).line.at(z) - before) <= tolerance::dust;
        }
        return same;
    }

    /// The caller has put back a basis that was saved under the decisions now in force.
    SF_KERNEL void trust_inverse() { inverse_stale_ = false; }

    /// Solves until the bound exceeds `cutoff` or cannot rise further. Unless `thorough`, it stops without
    /// a bound once the working set shows that the node cannot be closed.
    SF_KERNEL NodeBound solve(double cutoff, bool thorough) {
        NodeBound node;
        for (bool doubted = false;;) {
            refresh();
            const Optimum optimum = optimise_soundly(set_, goal_, t_, doubted);
            node = {.proven = node.proven, .merit = optimum.merit, .overflow = optimum.status == QpStatus::overflow};
            const bool has_point = optimum.variance < infinity;
            if (!has_point && optimum.status != QpStatus::infeasible) { return node; }
            if (!thorough && node.merit <= cutoff && node.merit < infinity) { return node; }
            const Certificate<Team> certificate(set_, has_point);
            const double bound = certificate.bound(goal_, price_outside(certificate));
            // D z^2 + s^2 >= 2 s sqrt(D) z, so a price of s^2 / 2 on each move does as well as Cauchy-Schwarz.
            if (witness_ != nullptr) {
                witness_->note(certificate.dual_point(bound, has_point ? squared(mean_split_move()) / 2 : 0));
            }
            node.proven = greater(node.proven, bound);
            if (node.closes(cutoff) || (node.merit < infinity && out_of_work())) { return node; }
            const int count = choose_violators(certificate);
            if (count == 0 && (doubted || is_tight(node))) { return node; }
            doubted = doubted || count == 0;
            node.overflow =
                count == none || !include(count, [&](int j) { return storage_.chosen[j]; }, [](int) { return 0.0; });
            if (node.overflow || (node.merit < infinity && team_.halted(0))) { return node; }
        }
    }

    /// An ill-conditioned QP is cubic in every step, so its working set grows only within the subtree's work limit.
    [[nodiscard]] SF_KERNEL bool out_of_work() const { return qp_.ill_conditioned() && qp_.work() > work_limit_; }

private:
    /// The bound is as near the point's merit as that of a solved QP should be.
    [[nodiscard]] SF_KERNEL bool is_tight(NodeBound node) const {
        const double near = node.merit - tolerance::optimal_gap / 2 * ::fabs(node.merit);
        return node.merit < infinity && node.proven >= lesser(near, goal_.to_beat(node.merit, qp_.gross_deviation()));
    }

    [[nodiscard]] SF_KERNEL double mean_split_move() const {
        return split_ != nullptr ? qp_.sum([&](int i) { return storage_.split[i] * kkt_.value[i]; }) / open_places_ : 0;
    }

    SF_KERNEL void refresh() {
        if (matrix_stale_) {
            const int count = qp_.variables();
            const int rows = kkt_.rows;
            const double share = 1.0 / open_places_;
            team_.each(count, count, [&](int i, int j) {
                kkt_.matrix[rows + i][rows + j] =
                    storage_.plain[rows + i][rows + j] + share * storage_.split[rows + i] * storage_.split[rows + j];
            });
            qp_.each([&](int i) { kkt_.matrix[i][i] -= squared(storage_.split[i]); });
            qp_.charge(2 * squared(count));
        }
        if (inverse_stale_) {
            set_.straighten();
            qp_.rebuild();
        }
        matrix_stale_ = inverse_stale_ = false;
    }

    /// Fills `reduced` with each asset's lowest slope away from its origin, and returns the least that those outside
    /// the working set add.
    SF_KERNEL double price_outside(const Certificate<Team>& certificate) {
        const int n = model_.assets;
        double* reduced = storage_.reduced;
        const bool has_point = certificate.has_point();
        const int moved = !has_point ? 0
                                     : team_.select(
                                           qp_.variables(), [&](int j) { return kkt_.value[kkt_.rows + j] != 0; },
                                           [&](int place, int j) { kkt_.list[place] = kkt_.rows + j; });
        covariance_product(
            team_, model_, moved, [&](int i) { return kkt_.asset[kkt_.list[i]]; },
            [&](int i) { return kkt_.value[kkt_.list[i]]; }, storage_.exposure, reduced);
        const auto add = [&](const double* row, double factor, double shift) {
            if (row == nullptr || (factor == 0 && shift == 0)) { return; }
            team_.each(n, [=](int j) { reduced[j] += factor * row[j] + shift; });
            qp_.charge(n);
        };
        const double tilt = certificate.multiplier(return_row);
        add(model_.coefficients[return_row], tilt, certificate.multiplier(budget_row) - tilt * set_.case_rows().centre);
        for (int r = return_row + 1; r < kkt_.rows; ++r) { add(model_.coefficients[r], certificate.multiplier(r), 0); }
        if (has_point) { add(model_.gradient, 1, 0); }
        if (has_point && split_ != nullptr) { add(split_, mean_split_move(), 0); }
        qp_.charge(static_cast<double>(n) *
                   (work_of::pricing + (model_.covariance.dense.data != nullptr ? moved : model_.covariance.rank)));
        if (model_.is_plain()) {
            return team_.sum(n, [&](int j) {
                return lesser(reduced[j] + certificate.margin(j), 0.0) * model_.upper[j] * storage_.reach[j];
            });
        }
        // This is ModelView::slope_from_origin, in loops that run on vectors.
        double* down = storage_.reduced_down;
        team_.each(n, [=](int j) { down[j] = -reduced[j]; });
        for (int b = 0; b < model_.bends; ++b) {
            const double y = certificate.multiplier(model_.bent_rows[b].row);
            const double* slope_up = model_.slope_up[b];
            const double* slope_down = model_.slope_down[b];
            team_.each(y != 0 ? n : 0, [=](int j) {
                reduced[j] += y * slope_up[j];
                down[j] -= y * slope_down[j];
            });
        }
        qp_.charge(1.0 * work_of::branching_pass * n);
        const double least = team_.sum(n, [&](int j) {
            const double margin = certificate.margin(j);
            return lesser(lesser((reduced[j] + margin) * model_.upper[j], (down[j] + margin) * -model_.lower[j]), 0.0) *
                   storage_.reach[j];
        });
        team_.each(n, [&](int j) {
            reduced[j] = lesser(model_.upper[j] > 0 ? reduced[j] : infinity, model_.lower[j] < 0 ? down[j] : infinity);
        });
        return least;
    }

    /// Lists the worst violators. Returns `none` if there are some and no room.
    SF_KERNEL int choose_violators(const Certificate<Team>& certificate) {
        team_.each(model_.assets, [&](int j) {
            const double violation =
                storage_.reduced[j] + tolerance::entering * certificate.terms(j) + tolerance::above_zero;
            storage_.reduced[j] = storage_.reach[j] > 0
                                      ? violation / (model_.covariance.deviation[j] + tolerance::calm_deviation)
                                      : infinity;
        });
        // Growing by half reaches any size in a few rounds of pricing.
        const int wanted = greater(16, qp_.basis().size() / 2);
        const int room = kkt_.capacity - qp_.count();
        const int violators = team_.count(model_.assets, [&](int j) { return storage_.reduced[j] < 0; });
        if (lesser(violators, wanted) > room) { return none; }
        return violators == 0 ? 0 : select_lowest(team_, storage_.reduced, model_.assets, 0.0, wanted, storage_.chosen);
    }

    Team& team_;
    const ModelView& model_;
    const RelaxationStorage& storage_;
    const QpStorage& kkt_;
    const Goal& goal_;
    const double* split_;
    Witness* witness_;
    double work_limit_;
    int open_places_;
    WorkingSet<Team> set_;
    ActiveSet<Team>& qp_;
    double t_ = 0;
    bool matrix_stale_ = false;
    bool inverse_stale_ = false;
};

struct RootEnd {
    NodeBound node;
    bool halted = false;
    bool out_of_work = false;
};

/// Solves the convex problem from `tree.start`, and leaves its portfolio there if it has one. The start must
/// include every asset that cannot stay at its origin.
template <class Team>
SF_KERNEL RootEnd solve_root(Team& team, const ModelView& model, const RelaxationStorage& storage, Subtree& tree) {
    Relaxation<Team> relaxation(team, model, storage, tree);
    relaxation.include(
        tree.start_held, [&](int j) { return tree.start.assets[j]; }, [&](int j) { return tree.start.weights[j]; });
    relaxation.set().crash();
    const NodeBound root = relaxation.solve(infinity, !tree.first_only);
    tree.start_held = relaxation.set().store(tree.start);
    tree.work = relaxation.set().qp().work();
    return {root, team.halted(0), relaxation.out_of_work()};
}

} // namespace sparsefolio::kernels
