#pragma once

#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

struct SnapshotStorage {
    static constexpr int most_entries = 1 << 20; ///< of all inverses but the first, which is 8 MiB

    int count;
    Rows<double> inverse;
    Rows<double> value;
    Rows<double> target;
    Rows<double> kink_side; ///< a row for each kink of each snapshot
    Rows<int> basis;
    int* size;
    int* indices;

    SF_INLINE SnapshotStorage(Workspace& space, const QpStorage& qp, int wanted)
        : count(lesser(wanted, 1 + most_entries / (qp.basis_capacity * qp.basis_capacity))),
          inverse(space.bulk.take<double>(count, qp.basis_capacity * padded(qp.basis_capacity))),
          value(space.bulk.take<double>(count, qp.capacity)), target(space.bulk.take<double>(count, qp.rows)),
          kink_side(space.bulk.take<double>(kink_count * count, qp.capacity)),
          basis(space.bulk.take<int>(count, qp.basis_capacity)), size(space.hot.take<int>(count)),
          indices(space.hot.take<int>(count)) {}
};

/// Saves a QP's point and basis, so that backtracking starts next to the answer.
template <class Team> SF_KERNEL void save_snapshot(WorkingSet<Team>& set, const SnapshotStorage& saved, int place) {
    ActiveSet<Team>& qp = set.qp();
    const QpStorage& kkt = qp.storage();
    Team& team = qp.team();
    const int size = qp.basis().size();
    const Rows<double> packed{saved.inverse[place], padded(size)};
    team.copy(packed, kkt.inverse, size, size);
    team.each(size, [&](int slot) { saved.basis[place][slot] = kkt.basis[slot]; });
    team.each(qp.count(), [&](int i) { saved.value[place][i] = kkt.value[i]; });
    team.each(kkt.rows, [&](int r) { saved.target[place][r] = kkt.target[r]; });
    if (set.model().kinked()) {
        team.copy({saved.kink_side[kink_count * place], saved.kink_side.stride}, kkt.kink_side, kink_count, qp.count());
    }
    team.once([&] {
        saved.size[place] = size;
        saved.indices[place] = qp.count();
    });
}

/// Variables that joined the working set since then start at zero.
template <class Team> SF_KERNEL void restore_snapshot(WorkingSet<Team>& set, const SnapshotStorage& saved, int place) {
    ActiveSet<Team>& qp = set.qp();
    const QpStorage& kkt = qp.storage();
    Team& team = qp.team();
    const int size = saved.size[place];
    const int known = saved.indices[place];
    team.copy(kkt.inverse, Rows<double>{saved.inverse[place], padded(size)}, size, size);
    team.each(known, [&](int i) { kkt.value[i] = saved.value[place][i]; });
    team.each(qp.count() - known, [&](int i) { kkt.value[known + i] = 0; });
    team.each(qp.count(), [&](int i) { kkt.slot[i] = none; });
    team.each(size, [&](int slot) {
        kkt.basis[slot] = saved.basis[place][slot];
        kkt.slot[kkt.basis[slot]] = slot;
    });
    team.each(kkt.rows, [&](int r) { kkt.target[r] = saved.target[place][r]; });
    if (set.model().kinked()) {
        team.each(kink_count, known,
                  [&](int kink, int i) { kkt.kink_side[kink][i] = saved.kink_side[kink_count * place + kink][i]; });
    }
    qp.basis().adopt(size);
}

} // namespace sparsefolio::kernels
