// A test that knows a case's optimum can have every bound, pruning and screening held against it.
#pragma once

#include "host/model/problem.hpp"

#include <stdexcept>

namespace sparsefolio::search {

/// A proof has lost the known optimum.
class FalseProof : public std::logic_error {
public:
    using std::logic_error::logic_error;
};

class KnownOptimum {
public:
    /// The moves pass the final check. Any good portfolio will do, since no proof may lose one that it has not beaten.
    /// Their merit may be `noise` better than that of any portfolio that meets the rows exactly.
    KnownOptimum(const model::Problem& problem, const kernels::Portfolio& moves, double noise)
        : model_(problem.constraints.view()), figures_(problem.figures(moves)), noise_(noise), moves_(model_.assets),
          return_(figures_.return_row + problem.goal.return_offset),
          score_(problem.minimised ? figures_.counts[*problem.minimised] : merit()) {
        for (int i = 0; i < moves.size(); ++i) { moves_[moves.assets[i]] = moves.weights[i]; }
    }

    /// No valid bound is above these.
    [[nodiscard]] double merit() const { return figures_.merit + noise_; }
    [[nodiscard]] double score() const { return score_; }

    /// An incumbent is kept from any score as good, so that a tree has to carry the optimum to its end.
    [[nodiscard]] bool withholds(double score) const { return score <= score_; }

    [[nodiscard]] const model::Figures& figures() const { return figures_; }
    [[nodiscard]] double expected_return() const { return return_; }
    [[nodiscard]] bool moves(int asset) const { return moves_[asset] != 0; }

    [[nodiscard]] bool is_within(const kernels::CountLimits& limits) const {
        for (int c = 0; c < model_.counts; ++c) {
            if (limits.excess(model_, c, figures_.counts[c]) > 0) { return false; }
        }
        return true;
    }

    [[nodiscard]] bool is_within(int asset, kernels::Domain domain) const {
        const double z = moves_[asset];
        return kernels::has(domain.states, model_.pieces_of(asset).state_at(z, model_.allowed[asset])) &&
               domain.range.contains(z);
    }

private:
    const kernels::ModelView& model_;
    model::Figures figures_;
    double noise_;
    std::vector<double> moves_; // by asset
    double return_;
    double score_;
};

} // namespace sparsefolio::search
