#include "host/search/schedule/methods.hpp"

#include "host/search/heuristics/basin_hopping.hpp"
#include "host/search/schedule/automatic.hpp"
#include "host/search/schedule/opening.hpp"

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr long searches_a_card_chain = 8; // a card is only fast when it is full
constexpr long searches_a_cpu_chain = 32;
constexpr long most_cpu_chains = 256;

long divided_up(long total, long each) { return (total + each - 1) / each; }

/// The paper's method. The local searches are dealt out evenly, and a chain needs some tens of them for
/// its patience to run out, so a small budget gets few chains.
void run_basin_hopping(const Context& context, const Problem& problem, const Root::Stage& anchor,
                       Incumbent& incumbent) {
    const int width = context.executor.width();
    const long budget = context.options.local_searches.value_or(papers_local_searches);
    const long preferred = width > 0 ? std::min<long>(width, divided_up(budget, searches_a_card_chain))
                                     : std::min(most_cpu_chains, divided_up(budget, searches_a_cpu_chain));
    const long chains = std::min<long>(budget, context.options.chains.value_or(preferred));
    const Order order = descent_order(context.options, problem, std::max(problem.goal.cap, anchor.merit));
    incumbent.enter(Stage::basin_hopping);
    BasinHopping hopping(context, problem, incumbent, anchor.portfolio, order, static_cast<int>(chains));
    for (long left = budget; left > 0 && !incumbent.finished(); left -= chains) {
        hopping.hop(static_cast<int>(std::min(chains, left)));
        incumbent.report();
    }
}

} // namespace

CaseJob* CaseSearch::begin() {
    const bool opens = opens_first(problem_, context_.options, incumbent_);
    const bool needs_markowitz = !opens || !needs_only_a_start(problem_);
    if (problem_.constraints.mandate().has_start && incumbent_.enter(Stage::start)) {
        incumbent_.offer(problem_.start());
    }
    incumbent_.enter(Stage::relaxation);
    incumbent_.offer({});
    if (problem_.counts.moved.most == 0) { incumbent_.prove(incumbent_.score()); } // there is no other portfolio
    if ((needs_markowitz && ends_with_markowitz()) || !opens || incumbent_.settled()) { return nullptr; }
    return &opening_.emplace(opening_job(context_, problem_, incumbent_, markowitz_));
}

bool CaseSearch::finish() {
    if (opening_) {
        take_opening(*opening_, incumbent_);
        if (ends_the_search(*opening_, context_.options, incumbent_) ||
            (incumbent_.found() && incumbent_.out_of_time())) {
            return false;
        }
        incumbent_.enter(Stage::relaxation);
    }
    if (ends_with_markowitz()) { return markowitz_->too_large; }
    std::optional<Root> own;
    if (problem_.goal.merit != Merit::variance) {
        own = solve_relaxation(context_, problem_, incumbent_, *markowitz_);
        incumbent_.count_work(own->work);
        if (ends_with(*own)) { return own->too_large; }
    }
    const Root& root = own ? *own : *markowitz_;
    if (context_.options.method == Method::automatic) {
        run_automatic(context_, problem_, *markowitz_, root, incumbent_, opening_ ? &*opening_ : nullptr);
    } else if (problem_.minimised) {
        if (root.anchor(problem_).portfolio.size() > max_support) { return true; }
        run_basin_hopping(context_, problem_, root.anchor(problem_), incumbent_);
    }
    return root.too_large || root.outgrows_chains();
}

bool CaseSearch::run() {
    if (CaseJob* job = begin()) {
        context_.executor.run_case(*job, [&] { return incumbent_.out_of_time(); });
    }
    return finish();
}

/// It is solved and offered at the first call.
bool CaseSearch::ends_with_markowitz() {
    if (markowitz_ != nullptr) { return has_ended_; }
    const Root& root = *(markowitz_ = &solve_markowitz_());
    const double cap = problem_.goal.cap;
    if (root.bound == infinity || root.bound > cap * (1 + tolerance::cap_refuted)) { incumbent_.prove(infinity); }
    if (root.stages.empty() || incumbent_.settled()) { return has_ended_ = true; }
    if (problem_.goal.merit == Merit::variance) {
        return has_ended_ = ends_with(root) || root.stages.back().merit > cap * (1 + tolerance::final_check);
    }
    return has_ended_ =
               incumbent_.aim() == Incumbent::Aim::any_portfolio && incumbent_.offer(root.stages.back().portfolio);
}

/// Offers the relaxation under the problem's own goal. Returns whether it leaves nothing to search for.
bool CaseSearch::ends_with(const Root& root) {
    if (!problem_.minimised) { incumbent_.prove(root.bound); }
    if (root.stages.empty()) { return true; }
    const Portfolio& last = root.stages.back().portfolio;
    // Where a row is not convex, the point's merit in the relaxation may be better than its own.
    const bool is_optimum =
        incumbent_.offer(last) && root.complete && problem_.constraints.view().is_convex && problem_.is_on_steps(last);
    return incumbent_.settled() || (is_optimum && !problem_.minimised);
}

} // namespace sparsefolio::search
