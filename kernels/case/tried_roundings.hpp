// The latest roundings that a tree has solved, by their fingerprints. Nodes that are near each other often round alike.
#pragma once

#include "kernels/case/storage.hpp"

namespace sparsefolio::kernels {

template <class Team> class TriedRoundings {
public:
    /// It starts with those of earlier jobs.
    SF_KERNEL TriedRoundings(CaseContext<Team>& context, double* given, int count)
        : team_(context.team), ring_(context.at.roundings), given_(count), count_(count) {
        context.copy(ring_, given, count);
    }

    /// Returns false if it has been tried.
    SF_KERNEL bool remember(const MemberList& members, const State* states) {
        const double fingerprint = fingerprint_of(members, states);
        const auto is_same = [=, ring = ring_](int i) { return ring[i] == fingerprint; };
        if (team_.count(lesser(count_, remembered_roundings), is_same) > 0) { return false; }
        team_.once([&] { ring_[count_ % remembered_roundings] = fingerprint; });
        ++count_;
        return true;
    }

    /// How many of those that it still has are this job's own.
    [[nodiscard]] SF_KERNEL int fresh() const { return lesser(count_ - given_, remembered_roundings); }

    SF_KERNEL void write_latest(double* fingerprints, int count) const {
        team_.each(count, [&](int i) { fingerprints[i] = ring_[(count_ - 1 - i) % remembered_roundings]; });
    }

private:
    /// A sum over the members that move, so their order has no say.
    [[nodiscard]] SF_KERNEL double fingerprint_of(const MemberList& members, const State* states) const {
        return team_.sum(members.size, [&](int j) {
            const Interval range = members.domain(j).range;
            const double ends =
                members[j].cut != none ? greater(range.lower, -1e3) * 1e9 + lesser(range.upper, 1e3) * 1.7e9 : 0;
            return states[j] != State::origin
                       ? ends + static_cast<double>(derive(members[j].asset, static_cast<Key>(states[j])) >> 28U)
                       : 0;
        });
    }

    Team& team_;
    double* ring_;
    int given_;
    int count_;
};

} // namespace sparsefolio::kernels
