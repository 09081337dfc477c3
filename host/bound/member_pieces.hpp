// What a node leaves to each of its members, as the pieces that the dual's kernels take.
#pragma once

#include "kernels/core/model.hpp"

#include <span>
#include <vector>

namespace sparsefolio::bound {

/// An asset that may leave the origin, with what is left to it.
struct Member {
    int asset = 0;
    kernels::Domain domain;
};

class MemberPieces {
public:
    /// With `ignores_states`, each member has one state, in which every row is its envelope.
    MemberPieces(const kernels::ModelView& model, std::span<const Member> members, bool ignores_states);

    struct Entry {
        kernels::Piece piece;
        int first_line = 0;
    };

    /// Without its origin. Those of one state follow each other in rising order.
    [[nodiscard]] std::span<const Entry> of(int member) const {
        return {entries_.data() + first_[member], entries_.data() + first_[member + 1]};
    }
    [[nodiscard]] kernels::Line line(const Entry& entry, int bend) const { return lines_[entry.first_line + bend]; }

    /// By piece: how many members have it.
    [[nodiscard]] const std::vector<int>& having() const { return having_; }

    /// Of all members together, leaving out their origins.
    [[nodiscard]] int states() const { return states_; }

    /// Each member's place once those with most pieces come first.
    [[nodiscard]] std::vector<int> places() const;

private:
    void add_states(const kernels::ModelView& model, const Member& member);
    void add_envelope(const kernels::ModelView& model, const Member& member);

    std::vector<Entry> entries_;
    std::vector<int> first_{0};
    std::vector<int> having_;
    std::vector<kernels::Line> envelope_lines_;
    const kernels::Line* lines_;
    int states_ = 0;
};

} // namespace sparsefolio::bound
