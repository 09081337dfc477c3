#pragma once

#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

struct SnapshotStorage {
    static constexpr int most_entries = 1 << 20; ///< of all inverses but the first, which is 8 MiB

    int count;
    Rows<double> inverse;
    Rows<double> value;
    Rows<double> target;
    Rows<double>
        edges; ///< for each snapshot, which edges the variables were on: their upper ends, and each bend's slopes
    Rows<int> basis;
    int* size;
    int* indices;

    SF_INLINE SnapshotStorage(Workspace& space, const QpStorage& qp, int bends, int wanted)
        : count(lesser(wanted, 1 + most_entries / (qp.basis_capacity * qp.basis_capacity))),
          inverse(space.bulk.take<double>(count, qp.basis_capacity * padded(qp.basis_capacity))),
          value(space.bulk.take<double>(count, qp.capacity)), target(space.bulk.take<double>(count, qp.rows)),
          edges(space.bulk.take<double>((bends + 1) * count, qp.capacity)),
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
    const int bends = set.model().bends;
    for (int b = 0; b <= bends && bends > 0; ++b) {
        const double* now = b < bends ? kkt.slope(b) : kkt.upper;
        double* kept = saved.edges[(bends + 1) * place + b];
        qp.each([=](int i) { kept[i] = now[i]; });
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
    const int bends = set.model().bends;
    for (int b = 0; b <= bends && bends > 0; ++b) {
        double* now = (b < bends ? kkt.slope(b) : kkt.upper) + kkt.rows;
        const double* kept = saved.edges[(bends + 1) * place + b] + kkt.rows;
        int* stale = kkt.stale + kkt.rows;
        team.each(known - kkt.rows, [=](int j) {
            stale[j] |= now[j] != kept[j] ? 1 : 0;
            now[j] = kept[j];
        });
    }
    qp.basis().adopt(size);
}

} // namespace sparsefolio::kernels
