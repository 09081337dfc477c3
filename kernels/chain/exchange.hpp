// Exchange search: a tabu search for the least variance with a given number of assets, which drops an
// asset whenever the cap is met.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/chain/swap_tableau.hpp"
#include "kernels/qp/dual_bisection.hpp"

namespace sparsefolio::kernels {

template <class Team> class ExchangeSearch {
public:
    SF_KERNEL ExchangeSearch(Team& team, const ModelView& model, const QpStorage& storage,
                             const TableauStorage& tableau, ChainView view, Chain& chain)
        : team_(team), model_(model), s_(storage), t_(tableau), view_(view), chain_(chain), order_(chain.order),
          qp_(team, storage), tableau_(model, tableau, qp_) {}

    /// The first round only cuts the start down to size. Each later one searches the pool that pricing
    /// chose around the best portfolio so far, and asks for another while it finds better ones.
    SF_KERNEL Phase advance() {
        const bool fresh = chain_.round == 0;
        if (!load(fresh)) { return Phase::failed; }
        if (fresh) {
            shrink(all_tries);
            if (!round_to_min_weight()) { return Phase::failed; }
            keep_if_best(all_tries);
        } else {
            search();
        }
        chain_.work += qp_.work();
        const bool more = improved_ && !finished() && chain_.round + 1 < order_.max_rounds;
        return more ? Phase::waiting : Phase::done;
    }

private:
    static constexpr int all_tries = 1 << 30;
    static constexpr int few_tries = 4; // exact solves for one move, when the estimates prove too hopeful

    struct Move {
        int slot = none;   // leaves
        int column = none; // enters
    };

    [[nodiscard]] SF_KERNEL bool finished() const { return order_.max_assets < order_.min_assets; }
    [[nodiscard]] SF_KERNEL int size() const { return qp_.variables(); }
    [[nodiscard]] SF_KERNEL bool required(int index) const { return model_.lower[s_.asset[index]] > 0; }

    SF_KERNEL bool load(bool fresh) {
        open_working_set(qp_, model_, order_.returns);
        add_assets(
            qp_, model_, order_.returns, chain_.held, [&](int j) { return view_.current.assets[j]; },
            [&](int j) { return view_.current.weights[j]; });
        if (!fresh) {
            qp_.each([&](int i) { s_.lower[i] = model_.min_weight; });
        }
        qp_.crash();
        if (solve() == infinity) { return false; }
        discard_zeros();
        return true;
    }

    SF_OUTLINED double solve() { return variance_ = qp_.solve(0) == QpStatus::optimal ? qp_.variance() : infinity; }

    SF_KERNEL void search() {
        tableau_.build(order_.returns, view_.candidates, chain_.candidates);
        const int kicks = chain_.round == 1 ? order_.kicks : 0;
        for (int last_gain = 0; clock_ - last_gain < order_.moves + kicks && !finished() && variance_ < infinity;) {
            ++clock_;
            rank_moves(clock_ <= kicks ? uniform_below(draw(0), size()) : none);
            make_best_move();
            if (clock_ <= kicks) { chain_.variance = infinity; } // the search must not fall straight back
            if (variance_ < infinity && keep_if_best(few_tries)) { last_gain = clock_; }
            chain_.work += 6.0 * (size() + 8) * tableau_.width();
        }
    }

    [[nodiscard]] SF_KERNEL Key draw(int purpose) const {
        return derive(derive(derive(order_.key, chain_.round), clock_), purpose);
    }

    /// Finds each slot's best move, or that of `only`. The slot after the last stands for a pure addition.
    SF_KERNEL void rank_moves(int only) {
        const double aspiration = chain_.variance < infinity ? chain_.variance * (1 - 1e-5) - variance_ : -infinity;
        const int held = size();
        tableau_.reprice();
        team_.each(tableau_.width(), [&](int j) {
            t_.ceiling[j] = t_.tabu_until[j] >= clock_ ? static_cast<float>(aspiration) : HUGE_VALF;
        });
        team_.each(held, [&](int slot) { t_.ceiling[t_.column[slot]] = -HUGE_VALF; });
        for (int slot = 0; slot <= held; ++slot) {
            Ranked best;
            if (slot == held) {
                if (held < order_.max_assets && only == none) { best = tableau_.best_entrant(none, 0); }
            } else if (!required(s_.rows + slot) && (only == none || only == slot)) {
                const double ceiling = only == none && t_.tabu_until[t_.column[slot]] >= clock_ ? aspiration : infinity;
                best = tableau_.best_entrant(slot, ceiling);
                const double drop = model_.min_weight > 0 ? qp_.drop_cost(s_.rows + slot) : infinity;
                if (drop < lesser(lesser(best.value, ceiling), 0.0)) { best = {drop, none}; }
            }
            team_.once([&] {
                t_.estimate[slot] = best.value;
                t_.entrant[slot] = best.index;
            });
        }
    }

    /// Solves the moves in the order of their estimates, until one is as good as the next could be.
    SF_KERNEL void make_best_move() {
        const double before = variance_;
        const int held = size();
        const auto next = [&] { return team_.least(held + 1, [&](int slot) { return t_.estimate[slot]; }); };
        Move best;
        double best_variance = infinity;
        for (int tries = 1; tries <= 2 * few_tries && variance_ < infinity; ++tries) {
            const int slot = next().index;
            if (slot == none) { break; }
            const Move move{slot < held ? slot : none, t_.entrant[slot]};
            team_.once([&] { t_.estimate[slot] = infinity; });
            const double after = attempt(move);
            if (after < best_variance) {
                if (tries >= few_tries || after <= before * (1 + 1e-4) + next().value) { return commit(move); }
                best = move;
                best_variance = after;
            } else if (after == infinity && move.column != none) {
                team_.once([&] { t_.tabu_until[move.column] = clock_ + few_tries; });
            }
            undo(move);
            if (best_variance < infinity && (tries >= few_tries || best_variance <= before + next().value)) { break; }
        }
        if (best_variance < infinity) { attempt(best) < infinity ? commit(best) : undo(best); }
    }

    SF_OUTLINED double attempt(Move move) {
        if (move.column != none) {
            const int held = size();
            const int index = qp_.count();
            declare_assets(
                qp_, model_, order_.returns, 1, [&](int) { return t_.asset[move.column]; }, [](int) { return 0.0; });
            team_.each(held + 1, [&](int slot) {
                s_.matrix[index][s_.rows + slot] = s_.matrix[s_.rows + slot][index] =
                    slot < held ? t_.covariance[slot][move.column] : squared(s_.deviation[index]);
            });
            team_.once([&] { s_.lower[index] = model_.min_weight; });
            if (!qp_.basis().fragile()) { qp_.basis().relax(index); }
        }
        if (move.slot != none) {
            const int index = s_.rows + move.slot;
            saved_lower_ = s_.lower[index];
            set_bounds(index, 0, 0);
            if (s_.slot[index] != none) { qp_.basis().restrict(index); }
        }
        return solve();
    }

    SF_OUTLINED void undo(Move move) {
        if (move.slot != none) {
            set_bounds(s_.rows + move.slot, saved_lower_, model_.upper[s_.asset[s_.rows + move.slot]]);
        }
        if (move.column != none) {
            set_bounds(qp_.count() - 1, 0, 0);
            remove_variable(qp_, qp_.count() - 1);
        }
        solve();
    }

    SF_OUTLINED void commit(Move move) {
        if (move.column != none) {
            tableau_.admit(move.column);
            const int tenure = uniform_below(draw(1), 1 + size() / 4);
            team_.once([&] { t_.tabu_until[move.column] = clock_ + 1 + tenure; });
        }
        discard_zeros();
    }

    SF_KERNEL void set_bounds(int index, double lower, double upper) {
        team_.once([&] {
            s_.lower[index] = lower;
            s_.upper[index] = upper;
            s_.value[index] = clamped(s_.value[index], lower, upper);
        });
    }

    SF_OUTLINED void discard_zeros() {
        for (int slot = size() - 1; slot >= 0; --slot) {
            if (s_.value[s_.rows + slot] > 0) { continue; }
            remove_variable(qp_, s_.rows + slot);
            if (tableau_.width() == 0) { continue; }
            const int tenure = 3 + uniform_below(draw(2), 8 + size() / 2);
            team_.once([&] { t_.tabu_until[t_.column[slot]] = clock_ + tenure; });
            tableau_.release(slot);
        }
    }

    SF_KERNEL bool try_drop(int index) {
        const Move move{index - s_.rows, none};
        const bool feasible = attempt(move) < infinity;
        feasible ? commit(move) : undo(move);
        return feasible;
    }

    /// Drops the cheapest assets until at most max_assets are left, or `tries` in a row cannot go.
    SF_OUTLINED void shrink(int tries) {
        while (size() > order_.max_assets && variance_ < infinity) {
            qp_.each([&](int i) { t_.estimate[i - s_.rows] = required(i) ? infinity : qp_.drop_cost(i); });
            for (int failures = 0;; ++failures) {
                const int slot = team_.least(size(), [&](int i) { return t_.estimate[i]; }).index;
                if (slot == none || failures == tries) { return; }
                if (try_drop(s_.rows + slot)) { break; }
                team_.once([&] { t_.estimate[slot] = infinity; });
            }
        }
    }

    /// Takes each weight below the minimum to the nearer of zero and the minimum, smallest first.
    SF_KERNEL bool round_to_min_weight() {
        const double least = model_.min_weight;
        while (variance_ < infinity) {
            const Ranked small = qp_.least([&](int i) { return s_.value[i] < least ? s_.value[i] : infinity; });
            if (small.index == none) {
                qp_.each([&](int i) { s_.lower[i] = least; });
                return true;
            }
            if (small.value < least / 2 && try_drop(small.index)) { continue; }
            const double most = s_.upper[small.index];
            set_bounds(small.index, least, most);
            if (solve() < infinity) {
                discard_zeros();
                continue;
            }
            set_bounds(small.index, 0, most);
            if (!try_drop(small.index)) { break; }
        }
        return false;
    }

    /// Records a portfolio that meets the cap and goes on with one asset fewer. Then keeps the result if
    /// it is the nearest yet to the goal: first by excess assets, then by variance.
    SF_OUTLINED bool keep_if_best(int tries) {
        shrink(tries);
        while (size() <= order_.max_assets && variance_ <= order_.max_variance * (1 + tolerance::cap_met)) {
            chain_.side_held = store_holdings(qp_, view_.side);
            store_current(qp_, view_, chain_);
            order_.max_assets = size() - 1;
            chain_.variance = infinity;
            if (finished()) { return true; }
            shrink(tries);
        }
        const int excess = greater(size() - order_.max_assets, 0);
        const int best_excess = greater(chain_.held - order_.max_assets, 0);
        const bool better = chain_.variance == infinity || excess < best_excess ||
                            (excess == best_excess && variance_ < chain_.variance * (1 - 1e-9));
        if (!better || variance_ == infinity) { return false; }
        store_current(qp_, view_, chain_);
        improved_ = true;
        return true;
    }

    Team& team_;
    const ModelView& model_;
    const QpStorage& s_;
    const TableauStorage& t_;
    ChainView view_;
    Chain& chain_;
    Order& order_;
    ActiveSet<Team> qp_;
    SwapTableau<Team> tableau_;
    double variance_ = infinity; // of the QP's portfolio; infinite after a failed solve
    double saved_lower_ = 0;
    int clock_ = 0;
    bool improved_ = false;
};

} // namespace sparsefolio::kernels
