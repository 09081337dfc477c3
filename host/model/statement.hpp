// A case's form in the user's units, with only the limits that the user gave. A certificate and a model's file state
// it.
#pragma once

#include "host/model/problem.hpp"

namespace sparsefolio::model {

/// constant + factors'x + (each asset's line, at its move) + impact (the sum of the assets' impacts), within bounds
struct StatedRow {
    std::string name;
    bool is_count = false; ///< it has only lines, which are zero or one
    Interval bounds{-kernels::infinity, kernels::infinity};
    double penalty = 0;
    double constant = 0;
    Portfolio factors;
    std::vector<Line> lines; ///< by the statement's pieces, or empty
    double impact = 0;

    [[nodiscard]] bool is_limited() const {
        return bounds.lower > -kernels::infinity || bounds.upper < kernels::infinity;
    }
};

struct Statement {
    /// Where there is no portfolio, a Sharpe ratio's own limit on the return is not at fault, and is left out.
    Statement(const Problem& given, const Target& target, std::span<const SumLimit> spare, bool is_refuted = false);

    const Problem& problem;
    std::vector<int> owners; ///< the asset of each piece
    std::vector<kernels::Piece> pieces;

    /// The form's rows, its counts, and the spare limits. For a Sharpe ratio the return is its numerator.
    std::vector<StatedRow> rows;
    kernels::CountLimits counts;
    double max_variance = kernels::infinity;
    double risk_aversion = 0;
    double risk_free = 0;

    [[nodiscard]] int row_of_count(int count) const { return problem.constraints.view().rows + count; }

private:
    void add_rows(const Target& target, bool is_refuted);
    void add_counts(const Target& target);
    void add_spare(const SumLimit& sum);

    std::vector<const kernels::Piece*> in_form_; // by piece
};

} // namespace sparsefolio::model
