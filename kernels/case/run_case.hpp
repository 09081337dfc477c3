// The one job of the perspective bound. A Team takes it from its order to its end, and allocates nothing.
#pragma once

#include "kernels/case/opening.hpp"

namespace sparsefolio::kernels {

/// `fast` is the Team's shared memory, if it has any.
template <class Team>
SF_KERNEL CaseEnd run_case(Team& team, const PlacedCase& job, std::byte* fast, std::size_t fast_bytes) {
    Arena memory(job.memory);
    const CaseStorage storage = CaseStorage::in(memory, job.shape);
    Arena sent(job.parcel);
    const Parcel given = Parcel::in(sent, job.given);
    CaseContext<Team> context{team,      *job.form, job.split,
                              job.order, storage,   Scratch(storage.scratch, fast, fast_bytes)};
    Judge<Team> judge(context);
    PerspectiveTree<Team> tree(context, judge, given, job.given);
    CaseEnd end;
    switch (job.order.aim) {
    case CaseOrder::Aim::whole: Opening<Team>(context, judge, tree).run(end); break;
    case CaseOrder::Aim::subtree: tree.advance(job.order.work_limit); break;
    case CaseOrder::Aim::relaxation: tree.solve_relaxation(end); break;
    case CaseOrder::Aim::one_solve: tree.solve_once(end); break;
    case CaseOrder::Aim::steps:
        context.copy(judge.best, given.portfolio);
        judge.descend_on_steps(judge.best, -infinity, -given.numbers[context.places().tilt()]);
        judge.improved = true;
        break;
    }
    tree.hand_back(end);
    end.best = judge.standing;
    end.improved = judge.improved;
    end.work = context.work;
    end.parcel_at = storage.scratch - job.memory;
    end.is_halted = context.is_halted();
    return end;
}

} // namespace sparsefolio::kernels
