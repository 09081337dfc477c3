// What a part of the kernel of a case needs in order to run by itself.
#pragma once

#include "host/search/bound/case_jobs.hpp"
#include "kernels/case/tree.hpp"
#include "tests/kernels/kernel_rig.hpp"
#include "tests/support/search_rig.hpp"

namespace sparsefolio::testing {

/// On the market's own split. Its node starts with no members, and with multipliers of zero.
struct CaseRig {
    explicit CaseRig(const SearchRig& rig)
        : job(search::case_job(rig.context, rig.problem, rig.incumbent, nullptr, kernels::CaseOrder::Aim::whole)) {}

    void list(int asset, kernels::StateSet states) { node.members[node.head.members++] = {asset, states}; }
    void list_first(int assets) {
        node.head.members = 0;
        for (int j = 0; j < assets; ++j) { list(j, model.allowed[j]); }
    }
    [[nodiscard]] kernels::MemberList members() const { return node.list(places); }
    [[nodiscard]] std::span<double> multipliers() const {
        return {node.numbers, static_cast<std::size_t>(places.size())};
    }

    /// The bound at the node's multipliers.
    double certify(const kernels::Cutoff& cutoff, double smoothing) {
        dual.lay_out(members(), cutoff);
        return dual.certify(node.numbers, smoothing);
    }

    kernels::CaseJob job;
    const kernels::ModelView& model = job.form;
    kernels::CaseShape shape = job.placed().shape;
    kernels::MultiplierPlaces places = shape.places();
    model::Buffer memory{kernels::CaseStorage::bytes(shape)};
    kernels::Arena arena{memory.data()};
    kernels::CaseStorage storage = kernels::CaseStorage::in(arena, shape);
    PlainTeam team;
    kernels::CaseContext<PlainTeam> context{team,      model,   job.split,
                                            job.order, storage, kernels::Scratch(storage.scratch)};
    kernels::Dual<PlainTeam> dual{team, model, job.split, storage.lineup, context.scratch, context.work};
    kernels::WorkingNode node = storage.node;
};

} // namespace sparsefolio::testing
