#pragma once

#include "kernels/core/selection.hpp"
#include "kernels/proof/certificate.hpp"
#include "kernels/proof/subtree.hpp"
#include "kernels/qp/multiplier_method.hpp"

namespace sparsefolio::kernels {

struct RelaxationStorage {
    QpStorage qp;
    Rows<double> plain; ///< the QP's matrix before the perspective changes it
    double* split;      ///< sqrt(D) on the undecided variables, zero elsewhere
    double* reduced;    ///< by asset
    double* reach;      ///< by asset: its upper bound if it could join the working set, else zero
    double* exposure;
    int* index; ///< by asset: its variable, or `none`
    int* chosen;

    SF_INLINE RelaxationStorage(Workspace& space, const ModelView& model, TreeShape shape, bool perspective)
        : qp(space, model.rows, shape.working, shape.held),
          plain(space.bulk.take<double>(perspective ? qp.capacity : 0, qp.capacity)),
          split(space.hot.take<double>(qp.capacity)), reduced(space.bulk.take<double>(model.assets)),
          reach(space.bulk.take<double>(model.assets)), exposure(space.hot.take<double>(model.covariance.rank)),
          index(space.bulk.take<int>(model.assets)), chosen(space.hot.take<int>(shape.working)) {}
};

struct NodeBound {
    double proven = 0;       ///< infinite if the node has no portfolio
    double value = infinity; ///< at the relaxation's point; infinite if it has none
    bool overflow = false;
};

/// The convex relaxation of a node, solved on a working set that grows by pricing all assets.
/// At the root with no decisions it is the Markowitz problem.
///
/// Given a diagonal D with Q - D positive semidefinite it is tightened: if only k of the undecided assets
/// can be held, Cauchy-Schwarz gives  sum D_j x_j^2 >= (sum sqrt(D_j) x_j)^2 / k  over them.
template <class Team> class Relaxation {
public:
    SF_KERNEL Relaxation(Team& team, const ModelView& model, const RelaxationStorage& storage, const Subtree& tree)
        : team_(team), model_(model), r_(storage), s_(storage.qp), returns_(tree.returns), split_(tree.split),
          open_places_(tree.max_assets), qp_(team, storage.qp),
          top_deviation_(largest(team, model.assets, [&](int j) { return model.covariance.deviation[j]; })) {
        team.each(model.assets, [&](int j) {
            r_.index[j] = none;
            r_.reach[j] = model.upper[j];
        });
        team.each(s_.rows, [&](int r) { r_.split[r] = 0; });
        open_working_set(qp_, model, returns_);
    }

    [[nodiscard]] SF_KERNEL ActiveSet<Team>& qp() { return qp_; }
    [[nodiscard]] SF_KERNEL double work() const { return work_ + qp_.work(); }
    [[nodiscard]] SF_KERNEL double top_deviation() const { return top_deviation_; }
    [[nodiscard]] SF_KERNEL bool in_working_set(int asset) const { return r_.index[asset] != none; }
    [[nodiscard]] SF_KERNEL double weight(int asset) const {
        return in_working_set(asset) ? s_.value[r_.index[asset]] : 0;
    }

    /// Returns false if the working set has no room for them.
    template <class Asset, class Weight> SF_KERNEL bool include(int count, Asset asset, Weight weight) {
        const int first = qp_.count();
        if (first + count > s_.capacity) { return false; }
        add_assets(qp_, model_, returns_, count, asset, weight);
        team_.each(count, [&](int j) {
            const int id = s_.asset[first + j];
            r_.index[id] = first + j;
            r_.reach[id] = 0;
            r_.split[first + j] = split_ != nullptr ? split_[id] : 0;
        });
        if (split_ != nullptr) {
            team_.each(count, qp_.count(), [&](int j, int i) { r_.plain[first + j][i] = s_.matrix[first + j][i]; });
            team_.each(first, count, [&](int i, int j) { r_.plain[i][first + j] = s_.matrix[i][first + j]; });
            matrix_stale_ = true;
        }
        work_ += static_cast<double>(count) * qp_.count() *
                 (model_.covariance.dense.data != nullptr ? 8 : model_.covariance.rank);
        return true;
    }

    /// Applies a decision, or takes it back. A held asset must be in the working set.
    SF_KERNEL void set(Decision decision, bool applied) {
        const int id = decision.asset;
        const int index = r_.index[id];
        const bool held = applied && decision.held;
        const double upper = applied && !decision.held ? 0 : model_.upper[id];
        team_.once([&] {
            if (index == none) {
                r_.reach[id] = upper;
                return;
            }
            s_.lower[index] = held ? model_.min_weight : model_.lower[id];
            s_.upper[index] = upper;
            r_.split[index] = split_ != nullptr && !held ? split_[id] : 0;
        });
        if (decision.held) {
            open_places_ += applied ? -1 : 1;
            matrix_stale_ = inverse_stale_ = split_ != nullptr;
        }
    }

    /// The caller has put back a basis that was saved under the decisions now in force.
    SF_KERNEL void trust_inverse() { inverse_stale_ = false; }

    /// Solves until the bound exceeds `cutoff` or cannot rise further. Unless `thorough`, it stops without
    /// a bound once the working set shows that the node cannot be closed.
    SF_KERNEL NodeBound solve(double cutoff, bool thorough) {
        for (bool doubted = false;;) {
            refresh();
            QpStatus status = doubted ? QpStatus::stalled : qp_.solve(0);
            if (status == QpStatus::stalled) { status = MultiplierMethod<Team>(qp_).solve(0); }
            if (status == QpStatus::overflow) { return {.overflow = true}; }
            if (status == QpStatus::stalled || status == QpStatus::halted) { return {}; }
            const bool feasible = status == QpStatus::optimal;
            NodeBound node{.value = feasible ? qp_.variance() : infinity};
            if (feasible && !thorough && node.value <= cutoff) { return node; }
            const double outside = price_outside(feasible);
            node.proven =
                feasible ? variance_bound(qp_, outside, top_deviation_) : (ray_is_proof(qp_, outside) ? infinity : 0);
            if (node.proven > cutoff || node.proven == infinity) { return node; }
            const int count = choose_violators(feasible);
            if (count == 0 && (feasible || doubted)) { return node; }
            doubted = doubted || count == 0; // the ray is no proof
            node.overflow =
                count == none || !include(count, [&](int j) { return r_.chosen[j]; }, [](int) { return 0.0; });
            if (node.overflow) { return node; }
        }
    }

private:
    SF_KERNEL void refresh() {
        if (matrix_stale_) {
            const int count = qp_.count();
            const double share = 1.0 / open_places_;
            team_.each(count, count,
                       [&](int i, int j) { s_.matrix[i][j] = r_.plain[i][j] + share * r_.split[i] * r_.split[j]; });
            team_.each(count, [&](int i) { s_.matrix[i][i] -= squared(r_.split[i]); });
            work_ += 2 * squared(count);
        }
        if (inverse_stale_) { qp_.rebuild(); }
        matrix_stale_ = inverse_stale_ = false;
    }

    /// Fills `reduced` with Qx + A'y, or with A'ray, and returns the least r'x outside the working set.
    SF_KERNEL double price_outside(bool feasible) {
        const int n = model_.assets;
        double* reduced = r_.reduced;
        const double* y = feasible ? s_.value : s_.ray;
        const int held = !feasible ? 0
                                   : team_.select(
                                         qp_.variables(), [&](int j) { return s_.value[s_.rows + j] > 0; },
                                         [&](int place, int j) { s_.list[place] = s_.rows + j; });
        covariance_product(
            team_, model_, held, [&](int i) { return s_.asset[s_.list[i]]; },
            [&](int i) { return s_.value[s_.list[i]]; }, r_.exposure, reduced);
        const double constant = y[budget_row] - y[return_row] * returns_.centre;
        for (int r = return_row; r < s_.rows; ++r) {
            const double* row = model_.coefficients[r];
            const double multiplier = y[r];
            const double shift = r == return_row ? constant : 0;
            if (multiplier != 0 || shift != 0) {
                team_.each(n, [=](int j) { reduced[j] += multiplier * row[j] + shift; });
            }
        }
        if (feasible && split_ != nullptr) {
            const double load = qp_.sum([&](int i) { return r_.split[i] * s_.value[i]; }) / open_places_;
            team_.each(n, [&](int j) { reduced[j] += load * split_[j]; });
        }
        work_ +=
            static_cast<double>(n) * (8 + (model_.covariance.dense.data != nullptr ? held : model_.covariance.rank));
        return team_.sum(n, [&](int j) { return lesser(reduced[j], 0.0) * r_.reach[j]; });
    }

    /// Lists the worst violators. Returns `none` if there are some and no room.
    SF_KERNEL int choose_violators(bool feasible) {
        const double gross = feasible ? qp_.gross_deviation() : 0;
        const double norm = feasible ? qp_.multiplier_norm() : 1;
        team_.each(model_.assets, [&](int j) {
            const double deviation = model_.covariance.deviation[j];
            const double violation = r_.reduced[j] + 4e-12 * (deviation * gross + norm) + 1e-30;
            r_.reduced[j] = r_.reach[j] > 0 ? violation / (deviation + 1e-3) : infinity;
        });
        const int wanted = greater(16, qp_.basis().size() / 2);
        const int room = s_.capacity - qp_.count();
        const int violators = team_.count(model_.assets, [&](int j) { return r_.reduced[j] < 0; });
        if (lesser(violators, wanted) > room) { return none; }
        return violators == 0 ? 0 : select_lowest(team_, r_.reduced, model_.assets, 0.0, wanted, r_.chosen);
    }

    Team& team_;
    const ModelView& model_;
    const RelaxationStorage& r_;
    const QpStorage& s_;
    ReturnRange returns_;
    const double* split_;
    int open_places_;
    ActiveSet<Team> qp_;
    double top_deviation_;
    double work_ = 0;
    bool matrix_stale_ = false;
    bool inverse_stale_ = false;
};

/// Solves the Markowitz problem from `tree.start` and leaves its portfolio there, if it has one.
template <class Team>
SF_KERNEL NodeBound solve_root(Team& team, const ModelView& model, const RelaxationStorage& storage, Subtree& tree) {
    Relaxation<Team> relaxation(team, model, storage, tree);
    relaxation.include(
        tree.start_held, [&](int j) { return tree.start.assets[j]; }, [&](int j) { return tree.start.weights[j]; });
    relaxation.qp().crash();
    const NodeBound root = relaxation.solve(infinity, !tree.first_only);
    tree.start_held = store_holdings(relaxation.qp(), tree.start);
    tree.work = relaxation.work();
    return root;
}

} // namespace sparsefolio::kernels
