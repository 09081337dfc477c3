// The parts of the kernel of a case, each by itself.
#include "host/market/synthetic_accounts.hpp"
#include "host/search/heuristics/path_search.hpp"
#include "tests/kernels/case_rig.hpp"
#include "tests/support/accounts.hpp"

#include <catch2/catch.hpp>
#include <map>

namespace sparsefolio::testing {

using namespace kernels;

namespace {

/// The smoothed dual's slope at the node's multipliers, by those of the loadings as the split has them.
std::vector<double> slope_at(CaseRig& own, const Cutoff& cutoff, double smoothing) {
    own.certify(cutoff, smoothing);
    own.dual.relaxed_rows();
    return {own.dual.storage().slope, own.dual.storage().slope + own.places.size()};
}

Limits limits_of_account(const model::SyntheticAccounts& book, int account) {
    std::vector<std::string> warnings;
    return book.limits().of({.account = std::to_string(account)}, warnings).named(book.market().names());
}

} // namespace

TEST_CASE("along a Newton step the slope falls at the rate that would take it to zero", "[prover][perspective]") {
    const int seed = GENERATE(range(0, 9));
    CAPTURE(seed);
    Dice dice(seed);
    // Dense loadings; sparse ones; and fewer members than factors.
    const Market market =
        seed % 3 == 0 ? random_factor_market(dice, 40, FactorFlaw::none)
                      : (seed % 3 == 1 ? sparse_market(dice, 60, 2) : synthetic_market(12, 30, Estimator::ledoit_wolf));
    const SearchRig rig(market, {.max_assets = 6}, {.max_short = seed < 6 ? 0 : 0.01});
    CaseRig own(rig);
    const Cutoff cutoff{.rows = rig.problem.rows, .counts = rig.problem.counts};
    constexpr double smoothing = 0.01;
    own.list_first(own.model.assets);
    own.dual.lay_out(own.members(), cutoff);
    own.dual.raise(own.node.numbers, 1.2 * smoothing, 1e3);

    const std::vector<double> slope = slope_at(own, cutoff, smoothing);
    const DualStorage& storage = own.dual.storage();
    NewtonStep newton(own.team, storage, smoothing);
    newton.choose_sides();
    newton.take();
    const std::vector<double> step(storage.step, storage.step + slope.size());
    const std::vector<double> edges(storage.edges, storage.edges + slope.size());
    constexpr double length = 1e-5;
    const SparseView& sparse = own.job.split.sparse;
    for (int i = 0; i < own.places.size(); ++i) {
        const bool is_folded = sparse.factors > 0 && i < own.places.rank;
        for (int t = 0; is_folded && t < own.places.rank; ++t) {
            own.node.numbers[t] += length * step[i] * sparse.to_folded[i][t];
        }
        own.node.numbers[i] += is_folded ? 0 : length * step[i];
    }
    const std::vector<double> after = slope_at(own, cutoff, smoothing);

    double size = 0;
    double error = 0;
    for (std::size_t i = 0; i < slope.size(); ++i) {
        if (step[i] == 0) { continue; }
        size += squared(slope[i] - edges[i]);
        error += squared((after[i] - slope[i]) / length + slope[i] - edges[i]);
    }
    CHECK(size > 0);
    CHECK(error <= squared(0.02) * size);
}

TEST_CASE("a descent on steps ends within the limits, where no single step is better") {
    const model::SyntheticAccounts book(200);
    for (int account = 0; account < scaled(10); ++account) {
        CAPTURE(account);
        SearchRig rig(book.market(), {.risk_aversion = 50}, limits_of_account(book, account));
        CaseJob root = search::case_job(rig.context, rig.problem, rig.incumbent, nullptr, CaseOrder::Aim::subtree);
        CaseJob steps = search::case_job(rig.context, rig.problem, rig.incumbent, nullptr, CaseOrder::Aim::steps);
        root.order.is_alone = false;
        root.order.lists_all = true;
        rig.executor.run_case(root, [] { return false; });
        REQUIRE(root.end.has_proposal);
        REQUIRE_FALSE(rig.problem.is_on_steps(root.proposal));
        steps.portfolio = root.proposal;
        rig.executor.run_case(steps, [] { return false; });

        const double merit = rig.problem.check(steps.portfolio).value_or(model::Figures{.merit = NAN}).merit;
        REQUIRE(std::isfinite(merit));
        for (int i = 0; i < 2 * steps.portfolio.size(); ++i) {
            Portfolio other = steps.portfolio;
            const Piece lattice{.step = rig.constraints.mandate().assets[other.assets[i / 2]].step};
            other.weights[i / 2] = lattice.on_step(other.weights[i / 2] + (i % 2 == 0 ? lattice.step : -lattice.step));
            if (const auto figures = rig.problem.check(other)) {
                CHECK(figures->merit >= merit - 1e-8 * std::abs(merit));
            }
        }
    }
}

TEST_CASE("an annealing on steps ends within the limits, and mostly below the descent from its start") {
    const model::SyntheticAccounts book(200);
    const int accounts = scaled(10);
    int wins = 0;
    for (int account = 0; account < accounts; ++account) {
        CAPTURE(account);
        const SearchRig rig(book.market(), {.risk_aversion = 1e4}, limits_of_account(book, account));
        CaseRig own(rig);
        const CaseView& view = own.context.own();
        own.list_first(own.model.assets);
        own.dual.lay_out(own.members(), cutoff_at_tilt(view, view.counts, view.goal.tilt));
        own.dual.raise(own.node.numbers, 1e-4, 1e-9);
        own.dual.write_choices(own.storage.choices);
        const auto merit_after = [&](auto search) {
            Moves moves = own.storage.trial;
            Decisions(own.context, own.members(), own.storage.choices).write_likeliest(own.model.assets, {}, moves);
            search(moves);
            Portfolio found;
            for (int i = 0; i < moves.size; ++i) {
                if (moves.weights[i] == 0) { continue; }
                found.assets.push_back(moves.assets[i]);
                found.weights.push_back(moves.weights[i]);
            }
            return rig.problem.check(found).value_or(model::Figures{.merit = infinity}).merit;
        };
        const double descended =
            merit_after([&](Moves& moves) { Judge(own.context).descend_on_steps(moves, -infinity); });
        const double annealed = merit_after([&](Moves& moves) {
            auto scratch = own.context.scratch;
            const AnnealingStorage storage =
                AnnealingStorage::in(scratch, moves.size, own.model.rows + own.model.counts, own.model.covariance.rank);
            StepAnnealing(own.team, own.model, view, storage, moves)
                .run(own.node.numbers, own.places, account, static_cast<Temper>(account % tempers));
        });
        CHECK(annealed < infinity);
        wins += annealed < descended ? 1 : 0;
    }
    CHECK(2 * wins > accounts);
}

TEST_CASE("openings at other tilts find a portfolio under a cap that is as good as the utility's") {
    const model::SyntheticAccounts book(200);
    for (int account = 0; account < scaled(4); ++account) {
        CAPTURE(account);
        const Limits limits = limits_of_account(book, account);
        constexpr double aversion = 300;
        const Result known = solve(book.market(), {.risk_aversion = aversion}, limits);
        SearchRig rig(book.market(), {.max_variance = 1.001 * known.variance, .objective = Objective::expected_return},
                      limits);
        const double tilt = rig.constraints.return_scale() / rig.problem.variance_scale() / aversion;
        search::ExchangePool pool(rig.context, rig.problem, rig.incumbent, 0);
        search::PathSearch(rig.context, rig.problem, rig.incumbent, pool).open(1.5 * tilt);
        REQUIRE(rig.incumbent.found());
        CHECK(rig.problem.reported(rig.incumbent.score()) >
              known.expected_return - 0.02 * aversion / 2 * known.variance);
    }
}

/// With means of zero, making no trade earns just that.
TEST_CASE("a score of zero is not near a bound below it") {
    const model::SyntheticAccounts book(200);
    const SearchRig rig(book.market(), {.risk_aversion = 50}, limits_of_account(book, 0));
    CaseRig own(rig);
    own.job.order.best = {.found = true, .merit = 0, .lower_bound = -0.01};
    CHECK(Judge(own.context).gap() > 1);
    own.job.order.best.lower_bound = 0;
    CHECK(Judge(own.context).gap() == 0);
}

/// Otherwise a Team takes for its best a portfolio that the host refuses, and finds no other.
TEST_CASE("whole shares that a Team finds to meet the least return pass the final check") {
    const model::SyntheticAccounts book(200);
    Limits limits = limits_of_account(book, 0);
    limits.horizon = 0.01; // so that the tax gives the return's row a scale far above the means
    SearchRig first(book.market(), {.risk_aversion = 50}, limits);
    Portfolio moves;
    for (int j = 0; j < 200 && moves.empty(); ++j) {
        const model::AssetTerms& terms = first.constraints.mandate().assets[j];
        if (terms.held > 0 && terms.step < terms.held) { moves = {{j}, {-terms.step}}; }
    }
    const double earned = first.constraints.expected_return(first.constraints.weights(moves));
    limits.min_budget = 0.5;
    limits.max_budget = 1.5;
    int met = 0;
    for (int power = 0; power < 24; ++power) {
        CAPTURE(power);
        const SearchRig rig(book.market(), {.min_return = earned + std::ldexp(1e-13, power), .max_trades = 5}, limits);
        CaseRig own(rig);
        const bool meets = Judge(own.context).examine({moves.assets.data(), moves.weights.data(), 1}).meets_rows;
        CHECK((!meets || rig.problem.meets_rows(moves)));
        met += meets ? 1 : 0;
    }
    CHECK(met > 0);
    CHECK(met < 24);
}

/// In a tree the rounding to steps finds the best orders, and so hides a branch that is lost.
TEST_CASE("a division between steps leaves every list of orders on one of its sides", "[prover][perspective]") {
    int divisions = 0;
    for (int seed = 0; seed < scaled(200); ++seed) {
        CAPTURE(seed);
        const TinyAccount account(seed, true);
        const std::vector<TinyAccount::Outcome> ranking = account.ranking();
        const SearchRig rig(account.market, account.target, account.limits);
        if (ranking.empty() || !rig.problem.covariance().has_diagonal()) { continue; }

        // Each asset is kept to its state in the best orders, so only the steps are left to choose.
        CaseRig own(rig);
        const Portfolio best = rig.moves_near(ranking.front().weights);
        for (int i = 0; i < best.size(); ++i) {
            const int asset = best.assets[i];
            if (const Piece* piece = own.model.pieces_of(asset).piece_at(best.weights[i], own.model.allowed[asset])) {
                own.list(asset, only(piece->state));
            }
        }
        own.dual.lay_out(own.members(), {.rows = rig.problem.rows, .ignores_counts = true});
        own.dual.solve(own.node.numbers);
        own.dual.write_choices(own.storage.choices);
        const Division division = Decisions(own.context, own.members(), own.storage.choices).divide(infinity);
        if (division.asset == none) { continue; }
        ++divisions;
        for (const TinyAccount::Outcome& orders : ranking) {
            const double move =
                static_cast<double>(orders.weights[division.asset]) - rig.constraints.origin(division.asset);
            CHECK((division.first.range.contains(move) || division.second.range.contains(move)));
        }
    }
    CHECK(divisions > 20);
}

TEST_CASE("a pool gives its nodes back whole and weakest first, however often it closes up") {
    Dice dice(0);
    const Market market = random_factor_market(dice, 20, FactorFlaw::none);
    const SearchRig rig(market, {.max_assets = 3}, {});
    CaseRig own(rig);
    NodePool pool(own.context);
    std::multimap<double, int> open; // the members, by the bound
    for (int turn = 0; turn < 10'000; ++turn) {
        REQUIRE(pool.make_room(own.node));
        if (open.size() < 100 && dice.chance(0.6)) {
            own.list_first(1 + dice.below(20));
            own.node.numbers[0] = own.node.head.bound = dice.between(0, 1);
            open.emplace(own.node.head.bound, own.node.head.members);
            pool.push(own.node);
        } else if (!open.empty()) {
            pool.take(own.node);
            REQUIRE(std::pair<const double, int>(
                        own.node.numbers[0], own.node.members[own.node.head.members - 1].asset + 1) == *open.begin());
            open.erase(open.begin());
        }
    }
}

TEST_CASE("the search for a tilt ends on the cap, or on the best ratio, across a change of constraints") {
    // The path's slope a falls from 1 to 1/4 at a tilt of one.
    const auto variance = [](double t) { return 0.1 + std::min(t * t, 0.75 + t * t / 4); };
    const auto earned = [](double t) { return 0.05 + std::min(t, 0.75 + t / 4); };
    const double first = GENERATE(1e-3, 0.5, 300.0);
    const auto end_of = [&](const Goal& goal) {
        TiltSearch search(goal, first, 1e-9);
        while (search.goes_on(variance(search.tilt()), earned(search.tilt()))) {}
        return search.tilt();
    };
    CHECK(end_of({.merit = Merit::expected_return, .cap = 0.35}) == Approx(0.5));
    CHECK(end_of({.merit = Merit::expected_return, .cap = 3.1}) == Approx(3));
    CHECK(end_of({.merit = Merit::utility, .cap = 3.1, .tilt = 2}) == 2);
    CHECK(end_of({.merit = Merit::sharpe, .cap = 1e6}) == Approx(0.85 / 0.8));
}

} // namespace sparsefolio::testing
