#include "host/search/schedule/schedule.hpp"

#include "host/search/schedule/stages.hpp"

namespace sparsefolio::search {

namespace {

/// A stage does nothing to a kind of problem that it does not suit.
struct Step {
    Stage name; ///< which is credited with what it finds, and by which it can be switched off
    void (Stages::*run)();
};

constexpr auto before_the_opening = std::to_array<Step>({
    {Stage::start, &Stages::take_start},
    {Stage::relaxation, &Stages::solve_markowitz},
    {Stage::cut, &Stages::answer_in_haste},
    {Stage::perspective, &Stages::order_opening},
});

constexpr auto after_the_opening = std::to_array<Step>({
    {Stage::perspective, &Stages::take_opening},
    {Stage::guided, &Stages::open_along_path},
    {Stage::perspective, &Stages::finish_its_tree},
    {Stage::relaxation, &Stages::solve_relaxation},
    {Stage::perspective, &Stages::bound_what_outgrows_chains},
    {Stage::cut, &Stages::cut_relaxation},
    {Stage::perspective, &Stages::solve_perspective_root},
    {Stage::cut, &Stages::cut_perspective_root},
    {Stage::exchange, &Stages::polish},
    {Stage::tree, &Stages::prove_briefly},
    {Stage::first_portfolio, &Stages::seek_first_portfolio},
    {Stage::perspective, &Stages::bound_briefly},
    {Stage::waves, &Stages::search_in_waves},
    {Stage::first_portfolio, &Stages::walk_to_lower_counts},
    {Stage::tree, &Stages::prove_again},
    {Stage::perspective, &Stages::bound_again},
    {Stage::waves, &Stages::search_along_path},
    {Stage::count_bound, &Stages::raise_count_bound},
    {Stage::evolution, &Stages::search_while_in_doubt},
    {Stage::time_slices, &Stages::run_time_slices},
});

constexpr auto papers_method = std::to_array<Step>({
    {Stage::start, &Stages::take_start},
    {Stage::relaxation, &Stages::solve_relaxation},
    {Stage::basin_hopping, &Stages::hop_basins},
});

void follow(std::span<const Step> schedule, Stages& stages) {
    for (const Step& step : schedule) {
        if (stages.enter(step.name)) { (stages.*step.run)(); }
    }
}

} // namespace

CaseSearch::CaseSearch(const Context& context, const Problem& problem, Incumbent& incumbent,
                       std::function<const Root&()> markowitz)
    : method_(context.options.method),
      stages_(std::make_unique<Stages>(context, problem, incumbent, std::move(markowitz))) {}

CaseSearch::~CaseSearch() = default;

kernels::CaseJob* CaseSearch::begin() {
    if (method_ == Method::automatic) { follow(before_the_opening, *stages_); }
    return stages_->opening();
}

bool CaseSearch::finish() {
    follow(method_ == Method::automatic ? std::span<const Step>(after_the_opening) : papers_method, *stages_);
    return stages_->is_too_large();
}

void run_method(const Context& context, const Problem& problem, const Root& markowitz, Incumbent& incumbent) {
    CaseSearch search(context, problem, incumbent, [&]() -> const Root& { return markowitz; });
    if (kernels::CaseJob* job = search.begin()) {
        context.executor.run_case(*job, [&] { return incumbent.out_of_time(); });
    }
    search.finish();
}

} // namespace sparsefolio::search
