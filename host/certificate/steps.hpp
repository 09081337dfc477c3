// The steps of a proof as docs/certificates.md has them, from the kernels' scale.
#pragma once

#include "host/certificate/json_line.hpp"
#include "host/model/statement.hpp"
#include "kernels/proof/witness.hpp"

namespace sparsefolio::certificate {

/// Of a whole file.
inline constexpr std::size_t most_bytes = std::size_t{1} << 30U;

struct Multipliers {
    enum class Risk : std::uint8_t { none, exposures, point, tangent };
    Risk risk = Risk::none;
    std::vector<int> assets;    ///< of a point
    std::vector<double> values; ///< its moves, or the exposures
    std::vector<double> rows;
    std::vector<double> counts;
    double tilt = 0;
    double best_return = 0; ///< for a tangent: that of the best portfolio, if there is one
};

class Steps {
public:
    /// `centre` is that of the kernels' return row.
    Steps(const model::Statement& statement, double centre) : statement_(&statement), centre_(centre) {}

    void bound(const Multipliers& multipliers, bool is_leaf);
    void leaf();
    void scan(const kernels::ScanPoint& point);

    /// No assets stand for all.
    void split(std::span<const int> assets, std::span<const double> diagonal);

    // What each of these names is the first part, whose steps come next.
    void keep_states(int asset, kernels::StateSet states);
    void keep_side(int asset, double cut, bool is_below);
    void keep_count_to(int count, int most);
    void keep_return_to(double most);

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    /// The weights of the stated rows that add up to `unit` times this sum of the kernels' rows.
    [[nodiscard]] std::vector<double> stated(std::vector<double> weights, double unit, double tilt = 0) const;

    const model::Statement* statement_;
    double centre_;
    std::string text_;
};

} // namespace sparsefolio::certificate
