#pragma once

#include "host/search/proof/cone_proof.hpp"
#include "host/search/proof/depth_first_proof.hpp"

namespace sparsefolio::search {

/// The proofs of one case, and how they share the work. All amounts of work are in multiply-adds.
class Provers {
public:
    Provers(const Context& context, const Problem& problem, Incumbent& incumbent, const Refine& refine,
            const Root& markowitz, const Root& root);

    /// The perspective bound is worth trying even if no proof is asked for.
    [[nodiscard]] bool has_diagonal() const { return has_diagonal_; }
    [[nodiscard]] const PerspectiveProof& perspective() const { return perspective_; }

    void advance_perspective(double work);

    void adopt(kernels::CaseJob& opening) { perspective_.adopt(opening); }

    /// Until its root is solved; or if a count is minimised, that of the least count that a root does not rule out. A
    /// brief guided search follows.
    void solve_perspective_root(double most_work);

    /// That bound is likely to be so tight that it comes before any search.
    [[nodiscard]] bool is_led_by_bound() const;

    /// The depth-first tree has been through every choice, so no search can add anything.
    [[nodiscard]] bool has_seen_all() const { return tree_.is_complete() && problem_.constraints.view().is_straight(); }

    /// The depth-first tree, if this much work would get it past its root or there is no portfolio yet.
    void prove_a_little(double work);

    /// The perspective's tree, for as long as its gap is small enough to be closed.
    void bound_while_promising(double work);

    /// Rules out one count after another from below, which is far cheaper than the whole proof.
    void raise_count_bound(double work);

    /// Shares about this much work among the proofs; the likeliest to end gets most. Returns false if none can go on.
    bool run_time_slice(double work);

private:
    [[nodiscard]] double root_work() const;
    [[nodiscard]] double dive_work() const;

    /// The relaxation holds all assets, or under buy-ins most. The covariance then has a large diagonal to split off.
    [[nodiscard]] bool is_diffuse() const;

    /// A count of long positions is all that is not convex, and the diagonal is small.
    [[nodiscard]] bool suits_the_tree() const;
    [[nodiscard]] bool fits_a_tree() const { return root_.stages.back().portfolio.size() <= max_support; }
    [[nodiscard]] bool tree_applies() const { return fits_a_tree() && incumbent_.allows(Stage::tree); }
    [[nodiscard]] bool perspective_applies(bool split_dense) const;
    [[nodiscard]] bool cone_can_pay() const;
    void split_diagonal();
    void advance_tree(double work);

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    const Root& root_;
    bool has_diagonal_;
    DepthFirstProof tree_;
    PerspectiveProof perspective_;
    ConeProof cone_;
    std::optional<DepthFirstProof> ladder_; // for the least count that is not ruled out
    std::optional<std::vector<double>> split_;
    double spent_ = 0; // in time slices
    bool cone_joined_ = false;
    bool root_is_too_dear_ = false; // the perspective's, which then gets only time slices
};

} // namespace sparsefolio::search
