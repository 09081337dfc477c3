// FW1-RD (section 3 of the paper), cut into rounds so that many chains can share one product.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/qp/dual_bisection.hpp"

namespace sparsefolio::kernels {

template <class Team> class FrankWolfe {
public:
    SF_KERNEL FrankWolfe(Team& team, const ModelView& model, const QpStorage& storage, ChainView view, Chain& chain)
        : team_(team), model_(model), kkt_(storage), view_(view), chain_(chain),
          set_(team, model, storage, chain.order.rows, Cost::tolls), qp_(set_.qp()) {}

    /// The first step sees all assets, so it is solved on a working set that pricing extends round by
    /// round. The round in which no candidate enters goes on to the end.
    SF_KERNEL Phase advance(int room) {
        load_working_set();
        linearise([&](int i) { return start_weight(i); });
        if (chain_.t == 0) { chain_.t = first_guess(); }
        DualBisection<Team> step(set_, chain_.order.goal, chain_.t);
        QpStatus status = take(step);
        const bool exact = status == QpStatus::optimal && first_step_is_final();
        if (exact) { status = descend_within_support(step); }
        chain_.work += qp_.work();
        if (status != QpStatus::optimal) { return phase_after(status); }

        const int pinned = exact ? 0 : chain_.companion_held;
        if (qp_.count_if([&](int i) { return i < kkt_->rows + pinned || !set_.at_origin(i); }) > room) {
            return Phase::overflow;
        }
        store_current(set_, view_, chain_, pinned);
        chain_.t = step.t();
        if (!exact) { return Phase::waiting; }
        chain_.objective = qp_.sum([&](int i) { return concave_value(chain_.order.concave, ::fabs(kkt_->value[i])); });
        return Phase::done;
    }

private:
    static constexpr int max_steps = 200;      // a guard: a descent ends in a handful
    static constexpr double stationary = 1e-6; // relative fall of the linearised objective

    SF_KERNEL void load_working_set() {
        const int held = chain_.held;
        set_.open();
        set_.add(
            held + chain_.candidates,
            [&](int j) { return j < held ? view_.current.assets[j] : view_.candidates[j - held]; },
            [&](int j) { return j < held ? view_.current.weights[j] : 0; });
        set_.crash();
        if (chain_.round == 0 && chain_.order.random_share > 0) {
            const double total =
                team_.sum(model_->assets, [&](int j) { return exponential(derive(chain_.order.key, j)); });
            chain_.random_scale = chain_.order.random_share / total;
        }
    }

    [[nodiscard]] SF_KERNEL double start_weight(int index) const {
        const int j = index - kkt_->rows;
        return (j < chain_.companion_held ? ::fabs(view_.companion.weights[j]) : 0) +
               random_weight(chain_, kkt_->asset[index]);
    }

    /// c = gradient of the concave function, less its value at the largest holding. A fixed budget makes
    /// the shift free, and it keeps t c from drowning Q x when all held costs are large.
    template <class Weight> SF_KERNEL void linearise(Weight weight) {
        const Concave concave = chain_.order.concave;
        const bool is_fixed = kkt_->lower[budget_row] == kkt_->upper[budget_row];
        const double offset =
            is_fixed ? concave_slope(concave, weight(qp_.least([&](int i) { return -kkt_->value[i]; }).index)) : 0;
        qp_.each([&](int i) { kkt_->toll[i] = concave_slope(concave, weight(i)); });
        set_.set_cost_offset(offset);
        set_.straighten();
        chain_.cost_offset = offset;
    }

    SF_KERNEL QpStatus take(DualBisection<Team>& step) {
        return step.descend(chain_.cost_offset, [this](double t) { return set_.solve(t); });
    }

    /// A t at which the costs weigh a little less than the variance.
    [[nodiscard]] SF_KERNEL double first_guess() const {
        const double range = -qp_.least([&](int i) { return kkt_->value[i] != 0 ? -::fabs(kkt_->cost[i]) : 0; }).value;
        return 0.25 * chain_.order.goal.cap / greater(range, 1.0);
    }

    [[nodiscard]] SF_KERNEL bool first_step_is_final() const {
        const int first_candidate = kkt_->rows + chain_.held;
        const int entered = qp_.count_if([&](int i) { return i >= first_candidate && kkt_->value[i] != 0; });
        return (chain_.round > 0 && entered == 0) || chain_.round + 1 >= chain_.order.max_rounds ||
               chain_.work > chain_.order.work_limit;
    }

    /// The reduced dimension: an asset that reaches zero stays there.
    SF_KERNEL QpStatus descend_within_support(DualBisection<Team>& step) {
        const auto linear_cost = [&] { return qp_.sum([&](int i) { return kkt_->cost[i] * kkt_->value[i]; }); };
        for (int count = 0; count < max_steps; ++count) {
            for (int i = qp_.count() - 1; i >= kkt_->rows; --i) {
                if (set_.at_origin(i)) { set_.remove(i); }
            }
            if (qp_.variables() == 0) { break; }
            linearise([&](int i) { return ::fabs(kkt_->value[i]); });
            const double before = linear_cost();
            const QpStatus status = take(step);
            chain_.steps = count + 1;
            if (status != QpStatus::optimal) { return status; }
            if (before - linear_cost() <= stationary * ::fabs(before + chain_.cost_offset)) { break; }
        }
        return QpStatus::optimal;
    }

    Team& team_;
    Held<ModelView> model_;
    Held<QpStorage> kkt_;
    ChainView view_;
    Chain& chain_;
    WorkingSet<Team> set_;
    ActiveSet<Team>& qp_;
};

} // namespace sparsefolio::kernels
