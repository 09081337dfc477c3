// The convex envelope of a bent row over what is left of an asset's pieces, which is how a relaxation sees it.
#pragma once

#include "kernels/core/model.hpp"
#include "kernels/core/tolerance.hpp"

namespace sparsefolio::kernels {

/// One straight part of an envelope.
struct Edge {
    Interval range;
    Line line;
    double turn_below = 0; ///< the change of slope on leaving it downward, or zero at the envelope's end
    double turn_above = 0;
};

/// The lower convex hull of the ends of the pieces of sign f, walked from left to right.
class Envelope {
public:
    SF_INLINE Envelope(const ModelView& model, int asset, Domain domain, int bend)
        : model_(model), pieces_(model.pieces_of(asset)), domain_(domain), bend_(bend),
          sign_(model.bent_rows[bend].sign) {}

    /// The edge at z, as a part of f itself. At a breakpoint it is the one above if `upward`. The domain's range must
    /// be its hull. A domain that is one point has a slope of zero.
    [[nodiscard]] SF_INLINE Edge edge_at(double z, bool upward) const {
        const double start = domain_.range.lower;
        Edge edge{{start, start}, {lowest_at(start), 0}};
        constexpr int long_walk = 8;
        bool has_it = false;
        for (int walked = 0;; ++walked) {
            if (walked == long_walk && !has_it) { edge = last_known_before(z, edge); }
            const Edge next = edge_after(edge);
            if (next.range.is_point()) { break; }
            const double turn = edge.range.is_point() ? 0 : next.line.slope - edge.line.slope;
            if (has_it) {
                edge.turn_above = turn;
                break;
            }
            edge = {next.range, next.line, -turn};
            has_it = z < edge.range.upper || (z == edge.range.upper && !upward);
        }
        return {edge.range,
                {sign_ * edge.line.offset, sign_ * edge.line.slope},
                sign_ * edge.turn_below,
                sign_ * edge.turn_above};
    }

private:
    static constexpr double collinear = 4 * tolerance::roundoff;

    [[nodiscard]] SF_INLINE Line line_of(const Piece& piece) const {
        const Line line = model_.line(piece, bend_);
        return {sign_ * line.offset, sign_ * line.slope};
    }

    [[nodiscard]] SF_INLINE double lowest_at(double z) const {
        double lowest = infinity;
        for (const Piece& piece : pieces_) {
            if (piece.within(domain_).contains(z)) { lowest = lesser(lowest, line_of(piece).at(z)); }
        }
        return lowest;
    }

    /// The last piece that ends before z, if no end is under its line and it is beyond `known`. That spares an asset
    /// with very many tax lots a walk over them all.
    [[nodiscard]] SF_INLINE Edge last_known_before(double z, const Edge& known) const {
        Edge edge = known;
        for (const Piece& piece : pieces_) {
            const Interval part = piece.within(domain_);
            if (part.lower < part.upper && part.upper < z && part.upper > edge.range.upper) {
                edge = {part, line_of(piece)};
            }
        }
        for (const Piece& piece : pieces_) {
            const Interval part = piece.within(domain_);
            const Line above{line_of(piece).offset - edge.line.offset, line_of(piece).slope - edge.line.slope};
            if (!part.is_empty() && lesser(above.at(part.lower), above.at(part.upper)) < -collinear) { return known; }
        }
        return edge;
    }

    /// From the end of `last` to the furthest end of a piece that leaves none below. Where that runs along a piece it
    /// takes the piece's own line, which has no rounding.
    [[nodiscard]] SF_INLINE Edge edge_after(const Edge& last) const {
        const double start = last.range.upper;
        const double height = last.line.at(start);
        Edge edge{{start, start}};
        for (const Piece& piece : pieces_) {
            const Interval part = piece.within(domain_);
            if (part.is_empty()) { continue; }
            const Line own = line_of(piece);
            const bool is_along = !part.is_point() && ::fabs(own.at(start) - height) <= collinear;
            for (int side = 0; side < 2; ++side) {
                const double end = side == 0 ? part.lower : part.upper;
                const double above = own.at(end) - edge.line.at(end);
                const bool is_lower = edge.range.is_point() || above < -collinear;
                if (end <= start || !(is_lower || (above <= collinear && end > edge.range.upper))) { continue; }
                const double slope = (own.at(end) - height) / (end - start);
                edge = {{start, end}, is_along ? own : (is_lower ? Line{height - slope * start, slope} : edge.line)};
            }
        }
        return edge;
    }

    const ModelView& model_;
    Pieces pieces_;
    Domain domain_;
    int bend_;
    double sign_;
};

} // namespace sparsefolio::kernels
