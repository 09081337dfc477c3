// Jobs that one Team does from start to end on arrays of their own. On a card each is a block, so those of many cases
// share a launch.
#pragma once

#include "kernels/chain/step_descent.hpp"
#include "kernels/dual/ascent.hpp"
#include "kernels/dual/dual_certificate.hpp"
#include "kernels/dual/toggle_search.hpp"

namespace sparsefolio::kernels {

/// It runs once on what it was given, since a kernel may overwrite that. An ascent leaves its terms alone.
template <class Shape, class Storage, class Order, class End> struct Block {
    Shape shape;
    Storage storage;
    Order order{};
    End end{};
    std::byte* memory = nullptr;     ///< of its three parts, one after another
    const ModelView* form = nullptr; ///< for a kernel that reads the assets' pieces

    SF_INLINE Block(Parts& parts, const Shape& size) : shape(size), storage(parts, size) {}

    /// What each part takes.
    static SF_INLINE Parts measure(const Shape& size) {
        Parts parts{Arena(), Arena(), Arena()};
        const Storage measured(parts, size);
        return parts;
    }
};

using AscentBlock = Block<DualShape, DualStorage, AscentOrder, AscentEnd>;
using ToggleBlock = Block<ToggleShape, ToggleStorage, ToggleOrder, double>; ///< these two end with their work
using StepBlock = Block<StepShape, StepStorage, StepOrder, double>;

SF_INLINE double work_in(const AscentEnd& end) { return end.work; }
SF_INLINE double work_in(double end) { return end; }

template <class Team> SF_KERNEL AscentEnd run_on(Team& team, const AscentBlock& block) {
    AscentEnd end = Ascent<Team>(team, block.storage, block.order).run();
    end.work += DualCertificate<Team>(team, block.storage).write(block.order.aim != AscentOrder::Aim::response);
    return end;
}
template <class Team> SF_KERNEL double run_on(Team& team, const ToggleBlock& block) {
    return ToggleSearch<Team>(team, block.storage, block.order).run();
}
template <class Team> SF_KERNEL double run_on(Team& team, const StepBlock& block) {
    return StepDescent<Team>(team, *block.form, block.storage, block.order).run();
}

} // namespace sparsefolio::kernels
