// The perspective bound of one node: the Lagrangian dual in which each asset chooses its state alone.
// It lays the node out for the kernels of kernels/dual/, and adds up the bound that they certify.
#pragma once

#include "host/bound/member_pieces.hpp"
#include "host/split/split.hpp"
#include "kernels/executor.hpp"

#include <functional>
#include <span>

namespace sparsefolio::bound {

using kernels::Interval;

/// Is  V - 2 t (return row - `return_row`)  above `variance` for every portfolio, at some t within `tilt`?
struct Cutoff {
    kernels::CaseRows rows;
    kernels::CountLimits counts;
    Interval tilt;
    double return_row = 0;
    double variance = kernels::infinity;
    bool ignores_counts = false;
    bool ignores_states = false; ///< each asset is anywhere in their hull, and each row is its envelope
};

/// The multipliers of the factors, of the rows, of the tilt (which is -t) and of the counts, in that order.
using Multipliers = Eigen::VectorXd;

using kernels::Choice;

class Dual {
public:
    Dual(const kernels::ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff);
    Dual(const Dual&) = delete;
    Dual& operator=(const Dual&) = delete;
    ~Dual() = default;

    [[nodiscard]] static Multipliers zero_multipliers(const kernels::ModelView& model, const Split& split) {
        return Multipliers::Zero(split.rank() + model.rows + 1 + model.counts);
    }

    /// Any multipliers give a bound on the cutoff's left side, and this one allows for rounding. It also fills the
    /// choices, with the shares that `smoothing` gives.
    double certify(kernels::Executor& executor, Multipliers multipliers, double smoothing);
    [[nodiscard]] std::span<const Choice> choices(std::size_t member) const {
        return {storage_.choices + first_choice_[member], storage_.choices + first_choice_[member + 1]};
    }

    struct Ascent {
        double bound = 0;   ///< certified
        double ceiling = 0; ///< about the most that any multipliers could give
        double smoothing = 0;
    };

    /// Raises the bound until it answers the cutoff, or is within `precision` of the best there is, or within a small
    /// share of its distance from the answer.
    [[nodiscard]] kernels::AscentOrder for_bound(double smoothing, double precision) const;

    /// For members with one state each, or whose states are ignored: goes on until the choices' moves meet the rows.
    [[nodiscard]] kernels::AscentOrder for_solution() const;

    /// An ascent from these multipliers, which it leaves at its end.
    Ascent ascend(kernels::Executor& executor, Multipliers& multipliers, const kernels::AscentOrder& order,
                  const std::function<bool()>& stop);

    /// The same in two halves, between which an executor runs the block.
    kernels::AscentBlock& begin(Multipliers& multipliers, const kernels::AscentOrder& order);
    Ascent finish(Multipliers& multipliers);

    /// The multipliers as a screening takes them: the tilt within the return row's.
    [[nodiscard]] std::vector<double> for_screening(const Multipliers& multipliers) const;
    [[nodiscard]] double tilt(const Multipliers& multipliers) const { return -multipliers(rank_ + rows_); }
    [[nodiscard]] double count_multiplier(const Multipliers& multipliers, int count) const {
        return multipliers(rank_ + rows_ + 1 + count);
    }
    [[nodiscard]] double work() const { return work_; }

private:
    Dual(const kernels::ModelView& model, const Split& split, std::span<const Member> members, const Cutoff& cutoff,
         const MemberPieces& pieces);

    void limit_multipliers(const Cutoff& cutoff);
    void add_column(const Split& split, int asset, int place);
    int add_pieces(const Member& member, int place, const MemberPieces& pieces,
                   std::span<const MemberPieces::Entry> own, int choice);
    [[nodiscard]] double certain_bound(const Multipliers& multipliers) const;

    const kernels::ModelView& model_;
    const model::SparseLoadings* sparse_;
    kernels::CaseRows case_rows_;
    int rank_;
    int rows_;
    double answer_;
    std::vector<int> bends_; // the model's whose rows can have a multiplier
    model::Buffer buffer_;
    kernels::AscentBlock block_;
    const kernels::DualStorage& storage_ = block_.storage;
    std::vector<int> first_choice_; // by member, and one more
    double work_ = 0;
};

} // namespace sparsefolio::bound
