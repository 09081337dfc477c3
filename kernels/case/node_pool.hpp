// A Team's open nodes. Their arrays follow each other, and close up when the end of the room is reached.
#pragma once

#include "kernels/case/storage.hpp"

namespace sparsefolio::kernels {

template <class Team> class NodePool {
public:
    SF_KERNEL explicit NodePool(CaseContext<Team>& context) : context_(context), team_(context.team), at_(context.at) {}

    [[nodiscard]] SF_KERNEL bool empty() const { return open_ == 0; }

    /// There must be room.
    SF_OUTLINED void push(const WorkingNode& node) {
        const int numbers = numbers_of(node.head);
        assert(entries_ < at_.shape.nodes && members_ + node.head.members <= at_.shape.members &&
               numbers_ + numbers <= at_.shape.numbers());
        if (node.head.bound == infinity) { return; }
        context_.copy(at_.pooled_members + members_, node.members, node.head.members);
        context_.copy(at_.pooled_numbers + numbers_, node.numbers, numbers);
        team_.once([&] {
            at_.entries[entries_] = {node.head, members_, numbers_};
            at_.keys[entries_] = node.head.bound;
        });
        ++entries_;
        ++open_;
        members_ += node.head.members;
        numbers_ += numbers;
    }

    /// The weakest bound comes first, which closes the gap; and of equal ones the newest.
    SF_OUTLINED void take(WorkingNode& node) {
        const int last = entries_ - 1;
        const int place = last - team_.least(entries_, [last, keys = at_.keys](int i) { return keys[last - i]; }).index;
        read(place, node);
        team_.once([&] { at_.keys[place] = infinity; });
        if (--open_ == 0) { clear(); }
    }

    SF_KERNEL void clear() { entries_ = open_ = members_ = numbers_ = 0; }

    /// Drops the nodes whose bounds are above this merit, and returns the least of the others'.
    SF_OUTLINED double prune(double merit) {
        team_.each(entries_, [merit, keys = at_.keys](int i) { keys[i] = keys[i] > merit ? infinity : keys[i]; });
        open_ = team_.count(entries_, [keys = at_.keys](int i) { return keys[i] < infinity; });
        return team_.least(entries_, [keys = at_.keys](int i) { return keys[i]; }).value;
    }

    /// How far the weakest node is from being closed, as a share of its variance.
    [[nodiscard]] SF_OUTLINED double widest_shortfall() const {
        return largest(team_, entries_,
                       [&](int i) { return at_.keys[i] < infinity ? at_.entries[i].head.shortfall : 0; });
    }

    /// Makes room for two nodes of any size, with the help of a node that is not in use. Returns whether there is any.
    SF_OUTLINED bool make_room(WorkingNode& idle) {
        if (has_room(1)) { return true; }
        const int entries = entries_;
        clear();
        for (int i = 0; i < entries; ++i) {
            if (at_.keys[i] == infinity) { continue; }
            read(i, idle);
            push(idle);
        }
        // A pool that is nearly full would close up again after each few nodes.
        return open_ <= 1 ? has_room(1) : has_room(0.875);
    }

    [[nodiscard]] SF_KERNEL ParcelSize measure(ParcelSize size) const {
        const auto total = [&](auto of) {
            return static_cast<int>(
                team_.sum(entries_, [&](int i) { return at_.keys[i] < infinity ? 1.0 * of(at_.entries[i].head) : 0; }));
        };
        size.nodes = open_;
        size.members = total([](const NodeHead& head) { return head.members; });
        size.numbers = total([&](const NodeHead& head) { return numbers_of(head); });
        return size;
    }

    SF_OUTLINED void write(const Parcel& parcel) const {
        WorkingNode out{.members = parcel.members, .numbers = parcel.numbers};
        for (int i = 0, written = 0; i < entries_; ++i) {
            if (at_.keys[i] == infinity) { continue; }
            read(i, out);
            team_.once([&] { parcel.heads[written] = out.head; });
            ++written;
            out.members += out.head.members;
            out.numbers += numbers_of(out.head);
        }
    }

private:
    [[nodiscard]] SF_KERNEL int numbers_of(const NodeHead& head) const {
        return head.numbers(context_.places().size());
    }

    [[nodiscard]] SF_KERNEL bool has_room(double share) const {
        const CaseShape& shape = at_.shape;
        return entries_ + 2 <= share * shape.nodes && members_ + 2.0 * shape.assets <= share * shape.members &&
               numbers_ + 2.0 * (context_.places().size() + 2 * shape.assets) <= share * shape.numbers();
    }

    SF_KERNEL void read(int place, WorkingNode& node) const {
        const PoolEntry entry = at_.entries[place];
        context_.copy(node,
                      {entry.head, at_.pooled_members + entry.first_member, at_.pooled_numbers + entry.first_number});
    }

    CaseContext<Team>& context_;
    Team& team_;
    const CaseStorage& at_;
    int entries_ = 0;
    int open_ = 0;
    int members_ = 0;
    int numbers_ = 0;
};

} // namespace sparsefolio::kernels
