#pragma once

#include "cuda/block_team.hpp"
#include "cuda/round.hpp"
#include "kernels/case/run_case.hpp"

namespace sparsefolio::cuda {

/// A block that has a case. It halts at its limit of work, or when the host says so.
template <class Lanes> class CaseTeam : public BlockTeam<Lanes> {
public:
    SF_KERNEL CaseTeam(Lanes lanes, TeamScratch* scratch, const CaseLaunch& launch)
        : BlockTeam<Lanes>(lanes, scratch), stop_(launch.stop), work_left_(launch.most_work) {}

    /// One lane reads the flag for all, so that they never disagree.
    SF_OUTLINED bool halted(double work) {
        constexpr double work_between_looks = 2e5;
        work_left_ -= work;
        work_to_next_look_ -= work;
        if (work_to_next_look_ <= 0 && !halted_) {
            work_to_next_look_ = work_between_looks;
            halted_ = work_left_ <= 0 || this->count(1, [stop = stop_](int) { return *stop != 0; }) > 0;
        }
        return halted_;
    }

private:
    const volatile int* stop_;
    double work_left_;
    double work_to_next_look_ = 0;
    bool halted_ = false;
};

/// Shared memory holds the Team's scratch, and after it the busy arrays of the phase that the case is in.
template <class Lanes>
SF_KERNEL void run_case_block(Lanes lanes, const CaseLaunch& launch, int block, std::byte* shared) {
    CaseTeam<Lanes> team(lanes, reinterpret_cast<TeamScratch*>(shared), launch);
    const kernels::CaseEnd end =
        kernels::run_case(team, launch.jobs[block], shared + sizeof(TeamScratch), launch.shared_room);
    team.once([&] { launch.ends[block] = end; });
}

} // namespace sparsefolio::cuda
