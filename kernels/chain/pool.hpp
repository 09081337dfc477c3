#pragma once

#include "kernels/chain/tally.hpp"
#include "kernels/core/arena.hpp"

namespace sparsefolio::kernels {

struct PoolStorage {
    int capacity; ///< of columns
    int* asset;
    int* piece;     ///< its place among the model's; the origin for an asset that cannot move
    int* lead;      ///< the first column of the same asset
    Rows<int> gain; ///< by count: what it gains as the asset leaves its origin for the piece
    int* excess;

    SF_INLINE PoolStorage(Workspace& space, const ModelView& model, int assets)
        : capacity(assets * clamped(model.most_pieces - 1, 1, most_columns_an_asset)),
          asset(space.bulk.take<int>(capacity)), piece(space.bulk.take<int>(capacity)),
          lead(space.bulk.take<int>(capacity)), gain(space.bulk.take<int>(model.counts, capacity)),
          excess(space.bulk.take<int>(capacity)) {}

private:
    static constexpr int most_columns_an_asset = 4; // on average; beyond that some assets' last pieces are left out
};

/// The ways in which some assets can leave their origins, with a column for each piece. A column is then straight, so
/// one loop without branches ranks them all. The first columns are one for each asset, in order, and lead its others.
template <class Team> class Pool {
public:
    SF_KERNEL Pool(Team& team, const ModelView& model, const PoolStorage& storage)
        : team_(team), model_(model), pool_(storage) {}

    [[nodiscard]] SF_KERNEL int assets() const { return assets_; }
    [[nodiscard]] SF_KERNEL int width() const { return width_; }
    [[nodiscard]] SF_KERNEL int asset(int column) const { return pool_.asset[column]; }
    [[nodiscard]] SF_KERNEL int lead(int column) const { return pool_.lead[column]; }
    [[nodiscard]] SF_KERNEL const Piece& piece(int column) const { return model_->pieces[pool_.piece[column]]; }

    /// Empty for an asset that cannot move.
    [[nodiscard]] SF_KERNEL Interval range(int column) const {
        return piece(column).state == State::origin ? Interval{1, 0} : piece(column).range;
    }

    template <class Asset> SF_KERNEL void build(int count, Asset asset_at) {
        assert(count <= pool_.capacity);
        assets_ = width_ = count;
        team_.each(count,
                   [&](int j) { enter(j, asset_at(j), j, lesser(model_->pieces_of(asset_at(j)).size() - 1, 1)); });
        for (int place = 2; place < model_->most_pieces && width_ < pool_.capacity; ++place) {
            const int more = team_.select(
                count, [&](int j) { return place < model_->pieces_of(asset(j)).size(); },
                [&](int added, int j) {
                    if (width_ + added < pool_.capacity) { enter(width_ + added, asset(j), j, place); }
                });
            width_ = lesser(width_ + more, pool_.capacity);
        }
        for (int c = second_count; c < model_->counts; ++c) {
            team_.each(width_,
                       [&](int j) { pool_.gain[c][j] = model_->gain(c, asset(j), State::origin, piece(j).state); });
        }
    }

    /// The counts' excess after a change and the entry of a column.
    struct Excess {
        int common = 0;           ///< for all columns
        const int* own = nullptr; ///< and beyond that for each, or null if it is zero for all
        int least_own = 0;        ///< none is less
    };

    SF_KERNEL Excess excess_after(const Tally& tally, StateChange change) const {
        Excess excess{tally.excess(change) + tally.rise(moved_count, change, 1)};
        int* own = pool_.excess;
        for (int c = second_count; c < model_->counts; ++c) {
            const int up = tally.rise(c, change, 1);
            const int down = tally.rise(c, change, -1);
            if (up == 0 && down == 0) { continue; }
            const int* gain = pool_.gain[c];
            const bool is_first = excess.own == nullptr;
            team_.each(width_, [=](int j) {
                own[j] = (is_first ? 0 : own[j]) + (gain[j] > 0 ? up : (gain[j] < 0 ? down : 0));
            });
            excess.own = own;
            excess.least_own += lesser(lesser(up, down), 0);
        }
        return excess;
    }

private:
    SF_KERNEL void enter(int column, int asset, int lead, int place) const {
        pool_.asset[column] = asset;
        pool_.lead[column] = lead;
        pool_.piece[column] = model_->first_piece[asset] + place;
    }

    Team& team_;
    Held<ModelView> model_;
    const PoolStorage& pool_;
    int assets_ = 0;
    int width_ = 0;
};

} // namespace sparsefolio::kernels
