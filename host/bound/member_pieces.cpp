#include "host/bound/member_pieces.hpp"

#include "kernels/core/envelope.hpp"

#include <algorithm>
#include <tuple>

namespace sparsefolio::bound {

using namespace kernels;

MemberPieces::MemberPieces(const ModelView& model, std::span<const Member> members, bool ignores_states)
    : lines_(model.lines) {
    entries_.reserve(members.size() * std::min(model.most_pieces - 1, 3));
    first_.reserve(members.size() + 1);
    for (const Member& member : members) {
        ignores_states ? add_envelope(model, member) : add_states(model, member);
        const std::size_t count = entries_.size() - first_.back();
        having_.resize(std::max(having_.size(), count));
        const Entry* own = entries_.data() + first_.back();
        for (std::size_t p = 0; p < count; ++p) {
            ++having_[p];
            states_ += p == 0 || own[p].piece.state != own[p - 1].piece.state ? 1 : 0;
        }
        first_.push_back(static_cast<int>(entries_.size()));
    }
    if (ignores_states) { lines_ = envelope_lines_.data(); }
}

void MemberPieces::add_states(const ModelView& model, const Member& member) {
    for (const Piece& piece : model.pieces_of(member.asset)) {
        const Interval range = piece.within(member.domain);
        if (piece.state == State::origin || range.is_empty()) { continue; }
        entries_.push_back({{range, piece.step, piece.state}, static_cast<int>(&piece - model.pieces) * model.bends});
    }
    if (std::ssize(entries_) > first_.back() + 1) {
        std::ranges::sort(entries_.begin() + first_.back(), entries_.end(), {}, [](const Entry& entry) {
            return std::tuple(entry.piece.state, entry.piece.range.lower, entry.piece.range.upper);
        });
    }
}

/// A piece between each two breakpoints of the rows' envelopes.
void MemberPieces::add_envelope(const ModelView& model, const Member& member) {
    const Domain whole{member.domain.states, model.pieces_of(member.asset).hull(member.domain)};
    Interval part{whole.range.lower, whole.range.lower};
    do {
        part = {part.upper, whole.range.upper};
        const auto first_line = static_cast<int>(envelope_lines_.size());
        for (int b = 0; b < model.bends; ++b) {
            const Edge edge = Envelope(model, member.asset, whole, b).edge_at(part.lower, true);
            part.upper = std::min(part.upper, edge.range.upper);
            envelope_lines_.push_back(edge.line);
        }
        entries_.push_back({{.range = part, .state = State::between}, first_line});
    } while (part.upper < whole.range.upper);
}

std::vector<int> MemberPieces::places() const {
    std::vector<int> next = having_; // by the number of pieces: those with more come before
    next.push_back(0);
    std::vector<int> places(first_.size() - 1);
    for (std::size_t j = 0; j < places.size(); ++j) { places[j] = next[first_[j + 1] - first_[j]]++; }
    return places;
}

} // namespace sparsefolio::bound
