#pragma once

#include "kernels/chain/pool.hpp"
#include "kernels/core/tolerance.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

/// One asset of the portfolio changes its state, or one of the pool leaves the origin, or both.
struct Move {
    int slot = none;
    State slot_state = State::origin;
    int column = none;
};

/// What is asked of a column that enters.
struct Entry {
    const int* excess = nullptr; ///< by column, or null if they allow all
    int most_excess = 0;
    bool forced = false;      ///< it may enter by a move that its reduced cost opposes
    double floor = -infinity; ///< the moves with estimates up to this have been tried
};

/// The pool by column, and the held assets among it by slot, in the order of the QP's variables.
struct TableauStorage {
    PoolStorage pool;
    Rows<double> inverse;      ///< M = inverse of H on the held assets
    Rows<double> response;     ///< W = M H[held, pool]: how the held weights give way to a column
    Rows<double> covariance;   ///< Q[held, pool]
    Rows<double> coefficients; ///< A[rows, pool]
    double* curvature;         ///< s_j = H_jj - H[j, held] W_j
    double* reduced;           ///< r = Q x + g + A'y
    float* rough_curvature;    ///< moves are ranked in single precision, which is twice as wide
    float* rough_reduced;      ///< with the slope of the priced bends on the column's piece
    float* rough_offset;       ///< twice their offset
    float* ceiling;            ///< a column enters only for a change in variance below this
    float* least;              ///< the piece's range
    float* most;
    double* fresh_row;
    double* stiffness; ///< rho of each row
    double* pin;       ///< kappa of each slot
    double* by_slot;
    double* direction;
    double* estimate; ///< of each slot's best move
    Move* best_move;  ///< of each slot
    int* tried;       ///< of a slot: its moves that have been solved since the ranking
    int* column;      ///< of a slot: the lead of its asset
    State* state;     ///< of a slot
    int* tabu_until;  ///< of a leading column
    int* counts;

    SF_INLINE TableauStorage(Workspace& space, const ModelView& model, int slots, int assets)
        : pool(space, model, assets), inverse(space.bulk.take<double>(slots, slots)),
          response(space.bulk.take<double>(slots, pool.capacity)),
          covariance(space.bulk.take<double>(slots, pool.capacity)),
          coefficients(space.bulk.take<double>(model.rows, pool.capacity)),
          curvature(space.hot.take<double>(pool.capacity)), reduced(space.bulk.take<double>(pool.capacity)),
          rough_curvature(space.hot.take<float>(pool.capacity)), rough_reduced(space.hot.take<float>(pool.capacity)),
          rough_offset(space.bulk.take<float>(pool.capacity)), ceiling(space.hot.take<float>(pool.capacity)),
          least(space.bulk.take<float>(pool.capacity)), most(space.bulk.take<float>(pool.capacity)),
          fresh_row(space.bulk.take<double>(pool.capacity)), stiffness(space.hot.take<double>(model.rows)),
          pin(space.hot.take<double>(slots)), by_slot(space.hot.take<double>(slots + model.rows)),
          direction(space.hot.take<double>(slots)), estimate(space.hot.take<double>(slots)),
          best_move(space.hot.take<Move>(slots)), tried(space.bulk.take<int>(slots)),
          column(space.hot.take<int>(slots)), state(space.hot.take<State>(slots)),
          tabu_until(space.bulk.take<int>(assets)), counts(space.hot.take<int>(model.counts)) {}
};

/// Estimates V - 2 t R after every swap of a held asset for one of the pool, in O(1) each.
///
/// It models the QP by H = Q + A' diag(rho) A + diag(kappa), with a stiff rho on the active rows and a stiff kappa that
/// pins each slot that is at a bound. So the tableau is positive definite and changes by rank-one updates. Moving
/// weight d into column j and dropping slot i changes it by
///
///     2 r_j d + s_j d^2 + (x_i - W_ij d)^2 / M_ii - 2 r_i x_i - kappa_i x_i^2
///
/// which is about exact while the same bounds, breakpoints and rows bind. The QP has the last word on every move.
template <class Team> class SwapTableau {
public:
    SF_KERNEL SwapTableau(const TableauStorage& storage, const WorkingSet<Team>& set)
        : set_(set), qp_(set.qp()), team_(qp_.team()), model_(set.model()), table_(storage), kkt_(qp_.storage()),
          pool_(team_, set.model(), storage.pool), inverse_(team_, storage.inverse) {}

    [[nodiscard]] SF_KERNEL int width() const { return width_; }
    [[nodiscard]] SF_KERNEL const Pool<Team>& pool() const { return pool_; }

    /// The pool is the QP's assets followed by the candidates.
    SF_OUTLINED void build(const int* candidates, int count) {
        const int held = qp_.variables();
        pool_.build(held + count, [&](int j) { return j < held ? kkt_->asset[kkt_->rows + j] : candidates[j - held]; });
        width_ = pool_.width();
        team_.each(pool_.assets(), [&](int j) { table_->tabu_until[j] = 0; });
        team_.each(width_, [&](int j) {
            table_->least[j] = static_cast<float>(pool_.range(j).lower);
            table_->most[j] = static_cast<float>(pool_.range(j).upper);
            table_->rough_offset[j] = 0;
            table_->curvature[j] = squared(model_->covariance.deviation[pool_.asset(j)]);
        });
        team_.each(kkt_->rows, width_, [&](int r, int j) {
            table_->coefficients[r][j] = set_.case_rows().coefficient(*model_, r, pool_.asset(j));
        });
        const double scale = squared(qp_.gross_deviation()) + tolerance::calm_variance;
        tilt_ = ::fabs(set_.multiplier(return_row));
        constexpr double ridge_share = 1e-8; // keeps the estimate finite for the twin of a held asset
        ridge_ = ridge_share * scale;
        constexpr double row_weight = 1e5; // holds the rows to five digits, and leaves eleven for the rest
        // A row that bends has no one column for an asset, so it is only priced.
        team_.each(kkt_->rows, [&](int r) {
            table_->stiffness[r] =
                (kkt_->slot[r] != none || kkt_->lower[r] == kkt_->upper[r]) && model_->bend_of(r) == none
                    ? row_weight * (scale + tilt_)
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

    /// Gives a leading column the next slot.
    SF_OUTLINED void admit(int column) {
        const int slot = inverse_.size();
        double* own = table_->covariance[slot];
        double* row = table_->fresh_row;
        covariance_block(
            team_, model_->covariance, 1, pool_.assets(), [&](int) { return pool_.asset(column); },
            [&](int j) { return pool_.asset(j); }, [&](int, int j, double entry) { own[j] = entry; });
        copy_from_leads(own);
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
        team_.once([&] {
            table_->column[slot] = column;
            table_->pin[slot] = 0;
        });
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
        team_.once([&] {
            table_->column[slot] = table_->column[last];
            table_->pin[slot] = table_->pin[last];
        });
    }

    /// Takes the pins and the reduced costs from the QP's solution.
    SF_KERNEL void reprice() {
        const int held = inverse_.size();
        for (int slot = 0; slot < held; ++slot) { pin(slot); }
        team_.combine(
            table_->reduced, width_, held + kkt_->rows,
            [&](int i) { return i < held ? table_->covariance[i] : table_->coefficients[i - held]; },
            [&](int i) { return i < held ? kkt_->value[kkt_->rows + i] : set_.multiplier(i - held); });
        if (model_->gradient != nullptr) {
            team_.each(width_, [&](int j) { table_->reduced[j] += model_->gradient[pool_.asset(j)]; });
        }
        team_.each(width_, [&](int j) {
            table_->rough_curvature[j] = static_cast<float>(table_->curvature[j]);
            table_->rough_reduced[j] = static_cast<float>(table_->reduced[j]);
        });
        team_.each(model_->bends > 0 ? width_ : 0, [&](int j) {
            const Line bends = model_->priced_line(pool_.piece(j), [&](int r) { return set_.multiplier(r); });
            table_->rough_reduced[j] = static_cast<float>(table_->reduced[j] + bends.slope);
            table_->rough_offset[j] = static_cast<float>(2 * bends.offset);
        });
    }

    /// Gives every column the value of its lead.
    template <class T> SF_KERNEL void copy_from_leads(T* values) const {
        team_.each(width_ - pool_.assets(),
                   [&](int j) { values[pool_.assets() + j] = values[pool_.lead(pool_.assets() + j)]; });
    }

    /// The best column to enter as `slot` goes to a piece that is a point, or to join the others if that is `none`,
    /// among the changes below `ceiling` and below the column's own.
    [[nodiscard]] SF_KERNEL Ranked best_entrant(int slot, const Piece* point, Entry entry, double ceiling) const {
        const bool plain = model_->bends == 0 && entry.excess == nullptr && !entry.forced && entry.floor == -infinity;
        return plain ? rank_entrants<true>(slot, point, entry, ceiling)
                     : rank_entrants<false>(slot, point, entry, ceiling);
    }

private:
    /// Pins a slot that has come to a bound, and frees one that has left it, by Sherman and Morrison's formula.
    SF_OUTLINED void pin(int slot) {
        constexpr double firmness = 300; // times its variance; the estimates, in single precision, keep four digits
        const int index = kkt_->rows + slot;
        const double wanted = kkt_->slot[index] == none ? firmness * (squared(kkt_->deviation[index]) + tilt_) : 0;
        const double change = wanted - table_->pin[slot];
        if (change == 0) { return; }
        const int held = inverse_.size();
        const double share = change / greater(1 + change * inverse_[slot][slot], tolerance::dust);
        double* row = table_->fresh_row;
        team_.each(width_, [&](int j) {
            row[j] = table_->response[slot][j];
            table_->curvature[j] += share * squared(row[j]);
        });
        team_.each(held, [&](int i) { table_->direction[i] = inverse_[slot][i]; });
        team_.add_outer(table_->response, held, width_, -share, table_->direction, row);
        team_.add_outer(table_->inverse, held, held, -share, table_->direction, table_->direction);
        team_.once([&] { table_->pin[slot] = wanted; });
    }

    /// This loop is the busiest of a search, so it is compiled a second time for a plain count with no bends.
    template <bool Plain>
    [[nodiscard]] SF_OUTLINED Ranked rank_entrants(int slot, const Piece* point, Entry entry, double ceiling) const {
        const bool swap = slot != none;
        assert(!swap || (slot < inverse_.size() && point->range.is_point()));
        const int index = kkt_->rows + slot;
        const double end = swap ? point->range.lower : 0;
        const double given_up = swap ? kkt_->value[index] - end : 0;
        const auto x = static_cast<float>(given_up);
        const auto stiffness = static_cast<float>(swap ? 1 / inverse_[slot][slot] : 0);
        const auto relief =
            static_cast<float>(swap ? 2 * (set_.beyond_edge(index, *point).at(end) - given_up * kkt_->activity[index]) -
                                          table_->pin[slot] * squared(given_up)
                                    : 0);
        const auto highest = static_cast<float>(ceiling);
        // With no slot the stiffness is zero, and any finite numbers will do.
        const double* response = swap ? table_->response[slot] : table_->curvature;
        const float* reduced = table_->rough_reduced;
        const float* offset = table_->rough_offset;
        const float* curvature = table_->rough_curvature;
        const float* least = table_->least;
        const float* most = table_->most;
        const float* own_ceiling = table_->ceiling;
        // With no excess to look at, any array of the right length will do, under a limit that nothing passes.
        const int* excess = entry.excess != nullptr ? entry.excess : table_->pool.lead;
        const int most_excess = entry.excess != nullptr ? entry.most_excess : width_;
        const bool forced = entry.forced;
        const auto lowest = static_cast<float>(entry.floor);
        return team_.least(width_, [=](int j) {
            const auto w = static_cast<float>(response[j]);
            const float give = 1 / (curvature[j] + stiffness * w * w);
            const float best = (stiffness * w * x - reduced[j]) * give;
            const float d = clamped(best, least[j], most[j]);
            const float left = x - w * d;
            float change = d * (2 * reduced[j] + curvature[j] * d) + stiffness * left * left + relief;
            bool open = (best * d > 0) & (least[j] <= most[j]);
            if constexpr (!Plain) {
                change += offset[j];
                const bool any_direction = (forced & (least[j] <= most[j])) | (least[j] == most[j]);
                open = (open | (any_direction & (d != 0))) & (excess[j] <= most_excess) & (change > lowest);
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
    Pool<Team> pool_;
    BorderedInverse<Team> inverse_;
    int width_ = 0;
    double ridge_ = 0;
    double tilt_ = 0; // the pull of the return, which the rows and the pins must withstand too
};

} // namespace sparsefolio::kernels
