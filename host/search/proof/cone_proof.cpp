#include "host/search/proof/cone_proof.hpp"

#include "kernels/tuning.hpp"

namespace sparsefolio::search {

namespace {

std::vector<int> movable_assets(const kernels::ModelView& model) {
    std::vector<int> assets;
    for (int j = 0; j < model.assets; ++j) {
        if (model.movable(j)) { assets.push_back(j); }
    }
    return assets;
}

} // namespace

ConeProof::ConeProof(const Context& context, const Problem& problem, Incumbent& incumbent, Refine refine,
                     const Root& markowitz)
    : context_(context), problem_(problem), incumbent_(incumbent), refine_(std::move(refine)), markowitz_(markowitz),
      size_(static_cast<int>(movable_assets(problem.constraints.view()).size())) {}

bool ConeProof::applies() const {
    const kernels::ModelView& model = problem_.constraints.view();
    const Options& options = context_.options;
    const bool counts_assets = problem_.minimised || problem_.counts.moved.most < size_;
    return problem_.goal.merit == kernels::Merit::variance && counts_assets && ConeSplit::applies(model) &&
           size_ + 2 * model.rows <= tuning::cone::most_entries &&
           2 * first_bound_work() < kernels::work_of::second * options.time_limit.value_or(kernels::infinity);
}

double ConeProof::first_bound_work() const { return tuning::cone::steps_to_a_bound * ConeSplit::step_work(size_); }

bool ConeProof::is_promising() const {
    return !converged_ || leads_ || (tree_ && tree_->gap() < tuning::cone::closable_gap);
}

void ConeProof::advance(double work) {
    if (!relaxation_) {
        const kernels::ModelView& model = problem_.constraints.view();
        const int count = std::max(incumbent_.counts_to_beat().moved.most, 1);
        relaxation_ = std::make_unique<ConeSplit>(model, problem_.rows, movable_assets(model), count);
    }
    while (work > 0 && !converged_ && !incumbent_.finished()) {
        work -= ConeSplit::step_work(size_);
        relaxation_->step([&] { return incumbent_.out_of_time(); });
        if (++steps_ == next_bound_at_ && !incumbent_.finished()) { improve_split(); }
    }
    if (work > 0 && tree_) {
        const double before = incumbent_.lower_bound();
        tree_->advance(work);
        leads_ = incumbent_.lower_bound() > before;
    }
}

/// Each bound comes a quarter more steps after the last, and the steps end once that narrows the gap by little.
void ConeProof::improve_split() {
    next_bound_at_ += std::max(tuning::cone::steps_to_a_bound, steps_ / 4);
    const double gap_before = tree_ ? tree_->gap() : kernels::infinity;
    const double bound_before = incumbent_.lower_bound();
    bool narrowed = false;
    if (std::shared_ptr<const Split> split = relaxation_->certify()) {
        auto tree =
            std::make_unique<PerspectiveProof>(context_, problem_, incumbent_, refine_, markowitz_, std::move(split));
        tree->advance(1);
        // With a count ruled out the tree is for the next, and its gap is not comparable.
        const bool ruled_out = problem_.minimised && incumbent_.lower_bound() > bound_before;
        narrowed = ruled_out || tree->gap() < (1 - tuning::cone::least_narrowing) * gap_before;
        if (ruled_out || tree->gap() < gap_before) { tree_ = std::move(tree); }
    }
    converged_ = steps_ >= tuning::cone::least_steps && !narrowed;
}

} // namespace sparsefolio::search
