#pragma once

#include "host/search/heuristics/first_portfolio.hpp"
#include "host/search/heuristics/path_search.hpp"
#include "host/search/heuristics/waves.hpp"
#include "host/search/schedule/kind.hpp"
#include "host/search/schedule/provers.hpp"

namespace sparsefolio::search {

/// What each stage does to one case, and what they hand on to each other. schedule.cpp has their order.
class Stages {
public:
    Stages(const Context& context, const Problem& problem, Incumbent& incumbent,
           std::function<const Root&()> markowitz);

    /// Returns false if the search is over, or the stage is switched off.
    bool enter(Stage stage);

    [[nodiscard]] kernels::CaseJob* opening() { return opening_ ? &*opening_ : nullptr; }
    [[nodiscard]] bool is_too_large() const { return is_too_large_; }

    void take_start();
    void solve_markowitz();
    void answer_in_haste();
    void order_opening();
    void take_opening();
    void open_along_path();
    void finish_its_tree();
    void solve_relaxation();

    // These follow the relaxation.
    void bound_what_outgrows_chains();
    void cut_relaxation();
    void solve_perspective_root();
    void cut_perspective_root();
    void polish();
    void prove_briefly();
    void seek_first_portfolio();
    void bound_briefly();
    void search_in_waves();
    void walk_to_lower_counts();
    void prove_again();
    void bound_again();
    void search_along_path();
    void raise_count_bound();
    void search_while_in_doubt();
    void run_time_slices();
    void hop_basins();

private:
    void take_markowitz();
    void take_relaxation(const Root& root);
    void cut(const Portfolio& portfolio);
    [[nodiscard]] bool lacks_a_start();
    void seek_a_start(double work);
    Provers& provers();
    Waves& waves();

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    Incumbent& incumbent_;
    Kind kind_;
    std::function<const Root&()> solve_markowitz_;
    ExchangePool pool_;
    PathSearch path_{context_, problem_, incumbent_, pool_};
    const Root* markowitz_ = nullptr;
    const Root* root_ = nullptr; // the relaxation under the problem's own goal: that, or the next
    std::optional<Root> own_root_;
    Portfolio anchor_; // meets the rows, and is where descents set out from
    std::optional<kernels::CaseJob> opening_;
    std::optional<Provers> provers_;
    std::optional<FirstPortfolio> first_;
    std::optional<Waves> waves_;
    double search_work_ = 0; // before the waves
    bool is_over_ = false;
    bool is_too_large_ = false;
};

} // namespace sparsefolio::search
