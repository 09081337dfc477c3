#include "host/schedule/methods.hpp"

#include "host/heuristics/basin_hopping.hpp"
#include "host/schedule/automatic.hpp"
#include "host/schedule/step_rounding.hpp"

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

bool run_method(const Context& context, const Problem& problem, const Root& markowitz, Incumbent& incumbent) {
    const StepRounding rounding(context, problem, incumbent);
    if (problem.constraints.mandate().has_start && incumbent.enter(Stage::start)) { incumbent.offer(problem.start()); }
    incumbent.enter(Stage::relaxation);
    incumbent.offer({});
    if (problem.counts.moved.most == 0) { incumbent.prove(incumbent.score()); } // there is no other portfolio
    if (markowitz.bound == infinity || markowitz.bound > problem.goal.cap * (1 + tolerance::cap_refuted)) {
        incumbent.prove(infinity);
    }
    if (markowitz.stages.empty() || incumbent.settled()) { return markowitz.too_large; }
    std::optional<Root> own;
    if (problem.goal.merit != Merit::variance) {
        if (incumbent.aim() == Incumbent::Aim::any_portfolio && incumbent.offer(markowitz.stages.back().portfolio)) {
            return false;
        }
        own = solve_relaxation(context, problem, incumbent, markowitz);
        incumbent.count_work(own->work);
    }
    const Root& root = own ? *own : markowitz;
    if (!problem.minimised) { incumbent.prove(root.bound); }
    if (root.stages.empty()) { return root.too_large; }

    const Root::Stage& last = root.stages.back();
    // Where a row is not convex, the point's merit in the relaxation may be better than its own.
    const bool is_optimum = incumbent.offer(last.portfolio) && root.complete && problem.constraints.view().is_convex &&
                            problem.is_on_steps(last.portfolio);
    const bool over_cap = !own && last.merit > problem.goal.cap * (1 + tolerance::final_check);
    if (incumbent.settled() || over_cap || (is_optimum && !problem.minimised)) { return root.too_large; }
    if (context.options.method == Method::automatic) {
        run_automatic(context, problem, markowitz, root, incumbent);
    } else if (problem.minimised) {
        if (root.anchor(problem).portfolio.size() > max_support) { return true; }
        run_basin_hopping(context, problem, root.anchor(problem), incumbent);
    }
    return root.too_large || root.outgrows_chains();
}

} // namespace sparsefolio::search
