// One round of one chain, and the memory that it needs.
#pragma once

#include "kernels/chain/exchange.hpp"
#include "kernels/chain/frank_wolfe.hpp"

namespace sparsefolio::kernels {

SF_INLINE QpStorage descent_storage(Workspace& space, const ModelView& model, Shape shape) {
    return {space, model, shape.held + shape.candidates, shape.held};
}

/// An exchange holds one asset more than its portfolio while it tries a swap.
struct ExchangeStorage {
    QpStorage qp;
    TableauStorage tableau;

    SF_INLINE ExchangeStorage(Workspace& space, const ModelView& model, Shape shape)
        : qp(space, model, shape.held + 1, shape.held + 2),
          tableau(space, model, shape.held + 1, shape.held + shape.candidates) {}
};

/// Takes from `space` what a round will use.
SF_INLINE void lay_out_round(Workspace& space, const ModelView& model, Shape shape, Task task) {
    if (task == Task::descend) {
        descent_storage(space, model, shape);
    } else {
        const ExchangeStorage taken(space, model, shape);
    }
}

/// The workspace is scratch: all that lasts from round to round is in the batch.
template <Task Kind, class Team>
SF_KERNEL void advance_chain(Team& team, const ModelView& model, Shape shape, ChainView view, Workspace space) {
    Chain chain = *view.chain;
    if constexpr (Kind == Task::descend) {
        const QpStorage storage = descent_storage(space, model, shape);
        chain.phase = FrankWolfe<Team>(team, hold(team, model), hold(team, storage), view, chain).advance(shape.held);
    } else {
        const ExchangeStorage storage(space, model, shape);
        ExchangeSearch<Team> search(team, hold(team, model), hold(team, storage.qp), hold(team, storage.tableau), view,
                                    chain);
        chain.phase = search.advance(shape.held);
    }
    ++chain.round;
    team.once([&] { *view.chain = chain; });
}

} // namespace sparsefolio::kernels
