#pragma once

#include "kernels/core/one_asset.hpp"
#include "kernels/core/tolerance.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// One asset of the portfolio changes its state, or one of the pool leaves the origin, or both.
struct Move {
    int slot = none;
    State slot_state = State::origin;
    int column = none;
    State column_state = State::origin;
};

/// The columns that may take a state.
struct Entry {
    State state = State::first_range;
    bool with_landmark = true; ///< those whose landmark is not their origin
    bool without_landmark = true;
    bool forced = false; ///< even by a move that their reduced cost opposes
};

/// A pool of assets by column, and the held ones among them by slot, in the order of the QP's variables.
struct TableauStorage {
    Rows<double> inverse;      ///< M = inverse of H on the held assets
    Rows<double> response;     ///< W = M H[held, pool]: how the held weights give way to a column
    Rows<double> covariance;   ///< Q[held, pool]
    Rows<double> coefficients; ///< A[rows, pool]
    double* curvature;         ///< s_j = H_jj - H[j, held] W_j
    double* reduced;           ///< r = Q x + g + A'y
    float* rough_curvature;    ///< moves are ranked in single precision, which is twice as wide
    float* rough_reduced;
    float* ceiling; ///< a column enters only for a change in variance below this
    float* landmark;
    Rows<float> least; ///< by state: a column's interval, which is upside down if the state is not allowed
    Rows<float> most;
    double* fresh_row;
    double* stiffness; ///< rho of each row
    double* by_slot;
    double* direction;
    double* estimate; ///< of each slot's best move
    Move* best_move;  ///< of each slot
    int* column;      ///< of a slot
    int* asset;       ///< of a column
    int* tabu_until;  ///< of a column

    SF_INLINE TableauStorage(Workspace& space, int rows, int slots, int pool)
        : inverse(space.bulk.take<double>(slots, slots)), response(space.bulk.take<double>(slots, pool)),
          covariance(space.bulk.take<double>(slots, pool)), coefficients(space.bulk.take<double>(rows, pool)),
          curvature(space.hot.take<double>(pool)), reduced(space.bulk.take<double>(pool)),
          rough_curvature(space.hot.take<float>(pool)), rough_reduced(space.hot.take<float>(pool)),
          ceiling(space.hot.take<float>(pool)), landmark(space.bulk.take<float>(pool)),
          least(space.bulk.take<float>(max_states, pool)), most(space.bulk.take<float>(max_states, pool)),
          fresh_row(space.bulk.take<double>(pool)), stiffness(space.hot.take<double>(rows)),
          by_slot(space.hot.take<double>(slots + rows)), direction(space.hot.take<double>(slots)),
          estimate(space.hot.take<double>(slots)), best_move(space.hot.take<Move>(slots)),
          column(space.hot.take<int>(slots)), asset(space.bulk.take<int>(pool)),
          tabu_until(space.bulk.take<int>(pool)) {}
};

/// Estimates V - 2 t R after every swap of a held asset for one of the pool, in O(1) each.
///
/// It models the QP by H = Q + A' diag(rho) A with a stiff rho on the active rows, so the tableau is
/// positive definite and changes by rank-one updates. Moving weight d into column j and dropping slot i
/// changes it by  2 r_j d + s_j d^2 + (x_i - W_ij d)^2 / M_ii - 2 r_i x_i,  which is exact
/// while no other bound, kink or row comes into play. The QP has the last word on every move.
template <class Team> class SwapTableau {
public:
    SF_KERNEL SwapTableau(const TableauStorage& storage, const WorkingSet<Team>& set)
        : set_(set), qp_(set.qp()), team_(qp_.team()), model_(set.model()), table_(storage), kkt_(qp_.storage()),
          inverse_(team_, storage.inverse) {}

    [[nodiscard]] SF_KERNEL int width() const { return width_; }

    /// The pool is the QP's assets followed by the candidates.
    SF_OUTLINED void build(const int* candidates, int count) {
        const int held = qp_.variables();
        width_ = held + count;
        team_.each(width_, [&](int j) {
            const int id = j < held ? kkt_->asset[kkt_->rows + j] : candidates[j - held];
            table_->asset[j] = id;
            table_->landmark[j] = static_cast<float>(model_->landmark[id]);
            table_->curvature[j] = squared(model_->covariance.deviation[id]);
            table_->tabu_until[j] = 0;
        });
        for (const State state : StatesIn(without_origin(model_->used_states))) { load_state(state); }
        team_.each(kkt_->rows, width_, [&](int r, int j) {
            table_->coefficients[r][j] = set_.case_rows().coefficient(*model_, r, table_->asset[j]);
        });
        const double scale = squared(qp_.gross_deviation()) + tolerance::calm_variance;
        constexpr double ridge_share = 1e-8; // keeps the estimate finite for the twin of a held asset
        ridge_ = ridge_share * scale;
        constexpr double row_weight = 1e5; // holds the rows to five digits, and leaves eleven for the rest
        // A row that bends has no one column for an asset, so it is only priced.
        team_.each(kkt_->rows, [&](int r) {
            table_->stiffness[r] = (kkt_->slot[r] != none || kkt_->lower[r] == kkt_->upper[r]) && !model_->bends(r)
                                       ? row_weight * scale
                                       : 0;
        });
        team_.each(width_, [&](int j) {
            for (int r = 0; r < kkt_->rows; ++r) {
                table_->curvature[j] += table_->stiffness[r] * squared(table_->coefficients[r][j]);
            }
            table_->curvature[j] += ridge_;
        });
        inverse_.resize(0);
        for (int j = 0; j < held && !team_.halted(admission_work()); ++j) { admit(j); }
    }

    /// Multiply-adds to give a column a slot.
    [[nodiscard]] SF_KERNEL double admission_work() const {
        return 1.0 * width_ * (model_->covariance.entry_work() + kkt_->rows + 2 * inverse_.size());
    }

    /// Gives a column the next slot.
    SF_OUTLINED void admit(int column) {
        const int slot = inverse_.size();
        double* own = table_->covariance[slot];
        double* row = table_->fresh_row;
        covariance_block(
            team_, model_->covariance, 1, width_, [&](int) { return table_->asset[column]; },
            [&](int j) { return table_->asset[j]; }, [&](int, int j, double entry) { own[j] = entry; });
        team_.combine(
            row, width_, kkt_->rows, [&](int r) { return table_->coefficients[r]; },
            [&](int r) { return table_->stiffness[r] * table_->coefficients[r][column]; });
        team_.each(width_, [&](int j) { row[j] += own[j] + (j == column ? ridge_ : 0); });
        team_.each(slot, [&](int i) {
            table_->by_slot[i] = row[table_->column[i]];
            table_->direction[i] = table_->response[i][column];
        });

        // The new row of W is the Schur complement's row over its pivot.
        double* response = table_->response[slot];
        team_.combine(
            response, width_, slot, [&](int i) { return table_->response[i]; },
            [&](int i) { return table_->by_slot[i]; });
        const double pivot = greater(table_->curvature[column], ridge_);
        const double reciprocal = 1 / pivot;
        team_.each(width_, [&](int j) {
            response[j] = (row[j] - response[j]) * reciprocal;
            table_->curvature[j] -= pivot * squared(response[j]);
        });
        team_.add_outer(table_->response, slot, width_, -1, table_->direction, response);
        inverse_.append(table_->direction, pivot);
        team_.once([&] { table_->column[slot] = column; });
    }

    /// Empties a slot and moves the last one into its place.
    SF_OUTLINED void release(int slot) {
        const int last = inverse_.size() - 1;
        const double pivot = inverse_[slot][slot];
        const double reciprocal = 1 / pivot;
        double* row = table_->fresh_row;
        team_.each(width_, [&](int j) {
            row[j] = table_->response[slot][j];
            table_->curvature[j] += reciprocal * squared(row[j]);
        });
        inverse_.erase(slot, pivot, table_->direction);
        team_.add_outer(table_->response, last + 1, width_, -reciprocal, table_->direction, row);
        if (slot == last) { return; }
        team_.each(width_, [&](int j) {
            table_->response[slot][j] = table_->response[last][j];
            table_->covariance[slot][j] = table_->covariance[last][j];
        });
        team_.once([&] { table_->column[slot] = table_->column[last]; });
    }

    /// Takes the reduced costs from the QP's solution.
    SF_KERNEL void reprice() {
        const int held = inverse_.size();
        team_.combine(
            table_->reduced, width_, held + kkt_->rows,
            [&](int i) { return i < held ? table_->covariance[i] : table_->coefficients[i - held]; },
            [&](int i) { return i < held ? kkt_->value[kkt_->rows + i] : set_.multiplier(i - held); });
        if (model_->gradient != nullptr) {
            team_.each(width_, [&](int j) { table_->reduced[j] += model_->gradient[table_->asset[j]]; });
        }
        kinks_ = set_.kink_prices();
        team_.each(width_, [&](int j) {
            table_->rough_curvature[j] = static_cast<float>(table_->curvature[j]);
            table_->rough_reduced[j] = static_cast<float>(table_->reduced[j]);
        });
    }

    /// The best column to enter as `slot` goes to the move `end`, or to join the others if that is `none`, among the
    /// changes below `ceiling` and below the column's own.
    [[nodiscard]] SF_KERNEL Ranked best_entrant(int slot, double end, Entry entry, double ceiling) const {
        const bool plain = !model_->kinked() && !entry.forced;
        return plain ? rank_entrants<false>(slot, end, entry, ceiling) : rank_entrants<true>(slot, end, entry, ceiling);
    }

    /// What the kinks on the way add to the QP's own estimate, when a slot goes to `end`.
    [[nodiscard]] SF_KERNEL double kink_cost(int slot, double end) const {
        if (!model_->kinked()) { return 0; }
        const int i = kkt_->rows + slot;
        const double straight = -set_.kink_rate(i, kinks_);
        const double mark = model_->landmark[kkt_->asset[i]];
        return 2 * (kinks_.at(end, straight, mark) - kinks_.at(kkt_->value[i], straight, mark));
    }

private:
    SF_KERNEL void load_state(State state) {
        team_.each(width_, [&](int j) {
            const int id = table_->asset[j];
            const Interval move = has(model_->allowed[id], state) ? model_->states[id][state] : Interval{1, 0};
            table_->least[place_of(state)][j] = static_cast<float>(move.lower);
            table_->most[place_of(state)][j] = static_cast<float>(move.upper);
        });
    }

    /// This loop is the busiest of a search, so it is compiled a second time without kinks.
    template <bool Kinked>
    [[nodiscard]] SF_OUTLINED Ranked rank_entrants(int slot, double end, Entry entry, double ceiling) const {
        const bool swap = slot != none;
        const double given_up = swap ? kkt_->value[kkt_->rows + slot] - end : 0;
        const auto x = static_cast<float>(given_up);
        const auto stiffness = static_cast<float>(swap ? 1 / inverse_[slot][slot] : 0);
        const auto relief =
            static_cast<float>(swap ? kink_cost(slot, end) - 2 * given_up * kkt_->activity[kkt_->rows + slot] : 0);
        const auto highest = static_cast<float>(ceiling);
        const auto at_origin = static_cast<float>(kinks_.origin);
        const auto at_landmark = static_cast<float>(kinks_.landmark);
        const double* response = table_->response[swap ? slot : 0];
        const float* reduced = table_->rough_reduced;
        const float* curvature = table_->rough_curvature;
        const float* least = table_->least[place_of(entry.state)];
        const float* most = table_->most[place_of(entry.state)];
        const float* landmark = table_->landmark;
        const float* own_ceiling = table_->ceiling;
        const bool any_direction = entry.forced || entry.state == State::landmark;
        return team_.least(width_, [=](int j) {
            const auto w = static_cast<float>(response[j]);
            const float pull = stiffness * w * x - reduced[j];
            const float give = 1 / (curvature[j] + stiffness * w * w);
            float best = pull * give;
            if constexpr (Kinked) { best = kinked_minimiser(pull, give, at_origin, at_landmark, landmark[j]); }
            const float d = clamped(best, least[j], most[j]);
            const float left = x - w * d;
            float change = d * (2 * reduced[j] + curvature[j] * d) + stiffness * left * left + relief;
            bool open = (best * d > 0) & (least[j] <= most[j]);
            if constexpr (Kinked) {
                change +=
                    2 * (at_origin * ::fabsf(d) + at_landmark * (::fabsf(d - landmark[j]) - ::fabsf(landmark[j])));
                open = (open | (any_direction & (d != 0) & (least[j] <= most[j]))) &
                       (landmark[j] != 0 ? entry.with_landmark : entry.without_landmark);
            }
            return (open & (change < lesser(highest, own_ceiling[j]))) ? change : HUGE_VALF;
        });
    }

    const WorkingSet<Team>& set_;
    const ActiveSet<Team>& qp_;
    Team& team_;
    Held<ModelView> model_;
    Held<TableauStorage> table_;
    Held<QpStorage> kkt_;
    BorderedInverse<Team> inverse_;
    KinkPrices kinks_;
    int width_ = 0;
    double ridge_ = 0;
};

} // namespace sparsefolio::kernels
