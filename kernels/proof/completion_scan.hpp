#pragma once

#include "kernels/proof/certificate.hpp"
#include "kernels/proof/subtree.hpp"

namespace sparsefolio::kernels {

/// Row l of each table belongs to the first l held assets.
struct ScanStorage {
    int levels;
    Rows<double> factor;    ///< Cholesky factor of H, continued over all assets
    Rows<double> curvature; ///< what is left of H_jj
    Rows<double> pull;      ///< what is left of h_j
    double* residual;       ///< the least value on the held assets alone
    double* stiffness;
    double* prices;
    double* exposure;
    double* product;
    int* asset;

    SF_INLINE ScanStorage(Workspace& space, const ModelView& model, int level_count)
        : levels(level_count), factor(space.bulk.take<double>(levels, model.assets)),
          curvature(space.bulk.take<double>(levels, model.assets)), pull(space.bulk.take<double>(levels, model.assets)),
          residual(space.hot.take<double>(levels)), stiffness(space.hot.take<double>(model.rows)),
          prices(space.bulk.take<double>(model.rows)), exposure(space.hot.take<double>(model.covariance.rank)),
          product(space.bulk.take<double>(model.assets)), asset(space.hot.take<int>(levels)) {}
};

/// When one place is left, bounds the variance of every way to fill it, in O(1) each.
///
/// The ranges of the placed assets are ignored, equality rows are penalised and the other straight rows priced, which
/// leaves z'Hz - 2h'z + c: least squares. Cholesky is backward stable, so the computed minimum is that of a nearby
/// quadratic, and at a true portfolio, where sum |z| is bounded, the two differ by no more than `margin`.
template <class Team> class CompletionScan {
public:
    SF_KERNEL CompletionScan(Team& team, const ModelView& model, const ScanStorage& storage, const CaseRows& rows,
                             bool is_witnessed)
        : team_(team), model_(model), storage_(storage), rows_(rows), is_witnessed_(is_witnessed) {}

    [[nodiscard]] SF_KERNEL double work() const { return work_; }
    [[nodiscard]] SF_KERNEL bool ready() const { return known_ > 0; }

    /// Takes the rows' bounds and multipliers from a solved QP.
    SF_KERNEL void start(const ActiveSet<Team>& qp) {
        const QpStorage& kkt = qp.storage();
        const double top = model_.origin.deviation + largest(team_, model_.assets, [&](int j) {
                               return ordinary(j) ? model_.covariance.deviation[j] : 0;
                           });
        // Any rho gives a valid bound. This one holds the rows to four digits, and leaves twelve for the rest.
        constexpr double row_weight = 1e4;
        constexpr double least_share = 1e-6; // of the largest variance, for a portfolio that has almost none
        const double rho = row_weight * (squared(qp.gross_deviation()) + least_share * squared(top));
        const auto equality = [&](int r) { return kkt.lower[r] == kkt.upper[r] && model_.bend_of(r) == none; };
        const auto multiplier = [&](int r) { return model_.bend_of(r) != none ? 0 : kkt.value[r]; };
        const auto bound = [&](int r) { return kkt.value[r] > 0 ? kkt.upper[r] : kkt.lower[r]; };
        const double reach = squared(greater(2.0, 1 + ::fabs(rows_.centre))); // of a coefficient, squared
        const double size = squared(top) + reach * (rho * team_.count(kkt.rows, equality) + 2 * qp.multiplier_norm());
        ridge_ = tolerance::roundoff * (storage_.levels + kkt.rows) * size;
        // The ridge, the rounding of H and that of h and c each move the value by at most ridge (sum |z|)^2.
        margin_ = 3 * ridge_ * squared(model_.gross_move) + (is_witnessed_ ? checkers_margin(size) : 0);
        team_.each(kkt.rows, [&](int r) {
            storage_.stiffness[r] = equality(r) ? rho : 0;
            storage_.prices[r] = multiplier(r);
        });
        team_.each(model_.assets, [&](int j) {
            storage_.curvature[0][j] = ordinary(j) ? squared(model_.covariance.deviation[j]) + ridge_ : -infinity;
            storage_.pull[0][j] = model_.gradient != nullptr ? -model_.gradient[j] : 0;
        });
        for (int r = 0; r < kkt.rows; ++r) {
            const double stiffness = storage_.stiffness[r];
            const double pull = stiffness * bound(r) - multiplier(r);
            team_.each(model_.assets, [&](int j) {
                storage_.curvature[0][j] += stiffness * squared(coefficient(r, j));
                storage_.pull[0][j] += pull * coefficient(r, j);
            });
        }
        const double constant = team_.sum(
            kkt.rows, [&](int r) { return bound(r) * (storage_.stiffness[r] * bound(r) - 2 * multiplier(r)); });
        team_.once([&] { storage_.residual[0] = model_.origin.variance + constant; });
        known_ = 1;
    }

    /// Lists the open assets that might complete `held` with a variance of at most `cutoff`.
    template <class Open> SF_KERNEL int survivors(const int* held, int count, double cutoff, Open open, int* out) {
        int level = 0;
        while (level + 1 < known_ && level < count && storage_.asset[level] == held[level]) { ++level; }
        for (; level < count; ++level) { eliminate(level, held[level]); }
        const double needed = needed_fall(count, cutoff);
        const double* pull = storage_.pull[count];
        const double* curvature = storage_.curvature[count];
        const double least_pull = model_.has_negative_moves ? -infinity : 0;
        const auto promising = [=](int j) {
            return !((needed > 0) & (curvature[j] > 0) &
                     (squared(greater(pull[j], least_pull)) < needed * curvature[j]));
        };
        work_ += 1.0 * work_of::gather * model_.assets;
        if (team_.count(model_.assets, [&](int j) { return promising(j) & open(j); }) == 0) { return 0; }
        return team_.select(
            model_.assets, [&](int j) { return promising(j) && open(j); }, [&](int place, int j) { out[place] = j; });
    }

    /// After survivors(): whether the placed assets might do by themselves.
    [[nodiscard]] SF_KERNEL bool placed_might_do(int count, double cutoff) const {
        return !(needed_fall(count, cutoff) > 0);
    }

    /// With a larger ridge, so that a checker's least values are no lower than these, however it rounds.
    [[nodiscard]] SF_KERNEL ScanPoint point(const int* held, int count) const {
        return {held, count, model_.rows, storage_.prices, storage_.stiffness, 4 * ridge_};
    }

private:
    /// What one more asset must take off the least value on the first `count`.
    [[nodiscard]] SF_KERNEL double needed_fall(int count, double cutoff) const {
        return storage_.residual[count] - margin_ - cutoff;
    }

    /// A checker bounds sum |z| only by each move's own range, and forms Q from its factors.
    [[nodiscard]] SF_KERNEL double checkers_margin(double size) const {
        constexpr int other_terms = 16;
        const double longest =
            largest(team_, model_.assets, [&](int j) { return greater(-model_.lower[j], model_.upper[j]); });
        const int terms = storage_.levels + model_.rows + model_.counts + model_.covariance.rank + other_terms;
        return 2 * tolerance::roundoff * terms * size *
               squared((storage_.levels + 1) * greater(longest, model_.gross_move));
    }

    [[nodiscard]] SF_KERNEL double coefficient(int row, int asset) const {
        return rows_.coefficient(model_, row, asset);
    }

    /// Any other asset would widen the margin for all. It gets no curvature instead, and so always survives.
    [[nodiscard]] SF_KERNEL bool ordinary(int asset) const {
        return model_.movable(asset) && model_.covariance.deviation[asset] < wild_deviation &&
               model_.column_size[asset] <= 1;
    }

    SF_KERNEL void eliminate(int level, int asset) {
        const int n = model_.assets;
        const double* own = storage_.product;
        if (model_.covariance.dense.data != nullptr) {
            own = model_.covariance.dense[asset];
        } else {
            covariance_product(
                team_, model_, 1, [&](int) { return asset; }, [](int) { return 1.0; }, storage_.exposure,
                storage_.product);
            work_ += static_cast<double>(n) * model_.covariance.rank;
        }
        const int rows = model_.rows;
        double* row = storage_.factor[level];
        const auto penalty = [&](int r) { return storage_.stiffness[r] * coefficient(r, asset); };
        team_.combine(
            row, n, rows + level,
            [&](int i) -> const double* { return i < rows ? model_.coefficients[i] : storage_.factor[i - rows]; },
            [&](int i) { return i < rows ? penalty(i) : -storage_.factor[i - rows][asset]; });
        const double shift = -penalty(return_row) * rows_.centre;
        const double scale = 1 / ::sqrt(storage_.curvature[level][asset]); // NaN, if rounding won, keeps every asset
        const double gain = storage_.pull[level][asset] * scale;
        const double* curvature = storage_.curvature[level];
        const double* pull = storage_.pull[level];
        double* next_curvature = storage_.curvature[level + 1];
        double* next_pull = storage_.pull[level + 1];
        team_.each(n, [=](int j) {
            row[j] = (row[j] + own[j] + shift) * scale;
            next_curvature[j] = curvature[j] - squared(row[j]);
            next_pull[j] = pull[j] - gain * row[j];
        });
        team_.once([&] {
            storage_.residual[level + 1] = storage_.residual[level] - squared(gain);
            storage_.asset[level] = asset;
        });
        known_ = level + 2;
        work_ += static_cast<double>(n) * (rows + level + work_of::plain_pass);
    }

    Team& team_;
    const ModelView& model_;
    const ScanStorage& storage_;
    const CaseRows& rows_;
    bool is_witnessed_;
    double ridge_ = 0;
    double margin_ = 0;
    double work_ = 0;
    int known_ = 0; // levels whose tables are valid
};

} // namespace sparsefolio::kernels
