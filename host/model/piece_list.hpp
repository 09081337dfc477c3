// From the weights that a mandate allows one asset, and the features that a request uses, to the asset's pieces.
#pragma once

#include "host/model/features.hpp"
#include "host/model/positions.hpp"

#include <span>

namespace sparsefolio::model {

/// It is used again for asset after asset, so that a large universe allocates little.
class PieceList {
public:
    /// `summed` are the features of the rows, and `counted` those of the counts, which are zero or one. Unless
    /// `may_keep_holdings`, the weight that is held now is no different from any other.
    PieceList(const Mandate& mandate, std::vector<Feature> summed, const std::vector<Feature>& counted,
              bool may_keep_holdings);

    /// A piece, as a range of the asset's weight.
    struct Entry {
        Interval weights;
        double step = 0;
        kernels::State state = kernels::State::origin;
        std::size_t first_line = 0;
        int rank = 0; ///< among the asset's, by state and then by weight
    };

    /// The origin comes first, then the other points, and then the ranges from the smallest weights outward.
    void make(int asset, double origin);

    [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
    [[nodiscard]] kernels::StateSet allowed() const { return allowed_; }
    [[nodiscard]] const Extent& extent() const { return extent_; }

    /// Of the weight. The counted features follow the summed ones.
    [[nodiscard]] Line line(const Entry& entry, std::size_t feature) const {
        return lines_[entry.first_line + feature];
    }

private:
    [[nodiscard]] bool differs_only_in_steps(const AssetTerms& terms, double origin, const Positions& positions) const;
    [[nodiscard]] double reach() const;
    Entry entry_for(Interval weights);
    void add_range(Interval range);
    void add_part(Interval part);
    void put_on_steps();
    Entry chord(const Entry& below, const Entry& above);
    [[nodiscard]] bool continues_convexly(const Entry& below, const Entry& above) const;
    [[nodiscard]] bool is_covered(const Entry& point) const;

    const Mandate& mandate_;
    std::vector<Feature> features_;
    std::size_t summed_;
    bool may_keep_holdings_;
    const AssetTerms* terms_ = nullptr;
    std::vector<double> breakpoints_;
    std::vector<Entry> ranges_; // in rising order, with their states numbered from zero
    std::vector<Entry> off_steps_;
    std::vector<Entry> entries_;
    std::vector<Line> lines_;
    kernels::StateSet allowed_ = 0;
    Extent extent_;
};

} // namespace sparsefolio::model
