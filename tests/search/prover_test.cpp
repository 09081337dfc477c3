// Each branch and bound by itself. In a whole solve the search has usually found the optimum first, which hides a wrong
// cut.
#include "host/search/heuristics/exchange_pool.hpp"
#include "host/search/proof/cone_proof.hpp"
#include "host/search/proof/depth_first_proof.hpp"
#include "host/search/schedule/opening.hpp"
#include "host/search/split/diagonal_split.hpp"
#include "tests/support/accounts.hpp"
#include "tests/support/search_rig.hpp"

#include <catch2/catch.hpp>
#include <map>
#include <numeric>

namespace sparsefolio::testing {

namespace {

/// Returns false if it does not apply.
using Prover = bool (*)(SearchRig&, const search::Root&);

template <bool WithSplit> bool depth_first(SearchRig& rig, const search::Root& root) {
    search::DepthFirstProof proof(rig.context, rig.problem, rig.incumbent, root);
    const std::vector<double> split =
        search::diagonal_split(rig.problem, rig.constraints.view(rig.covariance.for_search(rig.workers)),
                               proof.open_moves(), [] { return false; });
    if (WithSplit) { proof.use_split(split); }
    while (!proof.exhausted() && !rig.incumbent.settled()) { proof.advance(1); }
    return true;
}

search::Refine refine_by(search::ExchangePool& pool) { return std::bind_front(&search::ExchangePool::refine, &pool); }

bool perspective(SearchRig& rig, const search::Root& root) {
    const bool lacks_a_rival = rig.incumbent.case_view().has_unknown_tilt() && !rig.incumbent.found();
    if (!search::PerspectiveProof::applies(rig.problem, true) || lacks_a_rival) { return false; }
    search::ExchangePool pool(rig.context, rig.problem, rig.incumbent, 0);
    search::PerspectiveProof proof(rig.context, rig.problem, rig.incumbent, refine_by(pool), root);
    for (int wave = 0; wave < 300 && !proof.exhausted() && !rig.incumbent.settled(); ++wave) { proof.advance(1); }
    return true;
}

/// One Team takes the whole case, and the host's queue then holds what it has left open against the optimum.
bool whole_case(SearchRig& rig, const search::Root& root) {
    if (!rig.problem.covariance().has_diagonal() || rig.problem.is_linear()) { return false; }
    kernels::CaseJob job = search::opening_job(rig.context, rig.problem, rig.incumbent, &root);
    rig.executor.run_case(job, [] { return false; });
    search::take_opening(job, rig.incumbent);
    search::ExchangePool pool(rig.context, rig.problem, rig.incumbent, 0);
    search::PerspectiveProof(rig.context, rig.problem, rig.incumbent, refine_by(pool), root).adopt(job);
    return true;
}

bool cone(SearchRig& rig, const search::Root& root) {
    search::ExchangePool pool(rig.context, rig.problem, rig.incumbent, 0);
    search::ConeProof proof(rig.context, rig.problem, rig.incumbent, refine_by(pool), root);
    if (!proof.applies() || !rig.incumbent.found()) { return false; }
    for (int turn = 0; turn < 100 && !proof.exhausted() && !rig.incumbent.settled(); ++turn) { proof.advance(3e5); }
    return true;
}

struct Completion {
    int runs = 0;
    int completed = 0;
};

/// The runner-up is the hardest incumbent, since a bound that is a little too high then cuts the optimum off.
void check_prover(Prover prover, const RandomRequest& request, const Truth& truth, bool from_runner_up,
                  Completion& tally) {
    SearchRig rig(request.market, request.target, request.limits);
    const search::Incumbent& incumbent = rig.incumbent;
    const search::Root root = rig.root();
    if (root.stages.empty()) {
        CHECK_FALSE(truth.best);
        return;
    }
    if (from_runner_up && truth.runner_up) { rig.incumbent.offer(rig.moves_to(*truth.runner_up)); }
    if (!prover(rig, root)) { return; }

    CAPTURE(from_runner_up, to_string(rig.problem.objective));
    const bool completed = incumbent.status() == Status::optimal || incumbent.status() == Status::infeasible;
    tally.runs += truth.cancels ? 0 : 1;
    tally.completed += completed && !truth.cancels ? 1 : 0;
    if (!truth.best) {
        CHECK_FALSE(incumbent.found());
        return;
    }
    const double best = truth.score(*truth.best);
    REQUIRE(incumbent.status() != Status::infeasible);
    if (incumbent.lower_bound() > -kernels::infinity) {
        CHECK(truth.score_of(rig.problem.reported(incumbent.lower_bound())) <= best + truth.noise);
    }
    if (completed || (prover != perspective && prover != whole_case && prover != cone)) {
        REQUIRE(incumbent.found());
        CHECK(truth.score_of(rig.problem.reported(incumbent.score())) ==
              Approx(best).epsilon(0).margin(10 * truth.noise));
    }
}

/// The optimum is known and kept from the incumbent, so a tree has to carry it through every pruning and screening.
void check_that_it_is_kept(Prover prover, SearchRig& rig, const kernels::Portfolio& optimum, double noise) {
    if (!rig.problem.check(optimum)) { return; } // it meets a row only within the reference's tolerance
    const search::KnownOptimum known(rig.problem, optimum, noise);
    rig.incumbent.audit_with(known);
    const search::Root root = rig.root();
    if (!root.stages.empty()) { CHECK_NOTHROW(prover(rig, root)); }
}

/// Returns the share of the proofs that were completed.
double check_from_each_start(std::initializer_list<Prover> provers, int count,
                             const std::function<RandomRequest(int)>& draw) {
    Completion tally;
    for (int seed = 0; seed < count; ++seed) {
        CAPTURE(seed);
        const RandomRequest request = draw(seed);
        const Truth truth(request);
        if (truth.delicate || truth.may_be_beaten) { continue; }
        for (const Prover prover : provers) {
            for (const bool from_runner_up : {false, true}) {
                check_prover(prover, request, truth, from_runner_up, tally);
            }
            if (!truth.best || truth.cancels) { continue; }
            SearchRig rig(request.market, request.target, request.limits);
            if (truth.runner_up) { rig.incumbent.offer(rig.moves_to(*truth.runner_up)); }
            check_that_it_is_kept(prover, rig, rig.moves_to(*truth.best), truth.noise);
        }
    }
    return 1.0 * tally.completed / tally.runs;
}

/// Few limits on more assets.
RandomRequest deep_request(Dice& dice, const Market& market) {
    RandomRequest request(0, market);
    const std::vector<std::string>& names = market.names();
    request.target = {.max_assets = 2 + dice.below(3)};
    request.limits = {.min_weight = dice.chance(0.3) ? 0.15 : 0};
    if (dice.chance(0.5)) { request.target.min_return = market.mean()[0]; }
    if (dice.chance(0.3)) {
        request.limits.benchmark_weights = {
            {names[0], 0.2}, {names[1], 0.2}, {names[2], 0.2}, {names[3], 0.2}, {names[4], 0.2}};
    }
    return request;
}

struct Pair {
    double variance;
    kernels::Portfolio portfolio;
};

/// The long portfolios of two assets with the least variances, in closed form.
std::vector<Pair> best_pairs(const Market& market, std::size_t count) {
    std::vector<Pair> best;
    std::vector<double> own;
    for (int i = 0; i < std::ssize(market.names()); ++i) {
        own.push_back(market.covariance(i, i));
        for (int j = 0; j < i; ++j) {
            const double shared = market.covariance(i, j);
            const double x = std::clamp((own[j] - shared) / std::max(own[i] + own[j] - 2 * shared, 1e-300), 0.0, 1.0);
            const double variance = x * x * own[i] + 2 * x * (1 - x) * shared + (1 - x) * (1 - x) * own[j];
            if (best.size() == count && variance >= best.back().variance) { continue; }
            best.insert(std::ranges::upper_bound(best, variance, {}, &Pair::variance),
                        {variance, {{i, j}, {x, 1 - x}}});
            best.resize(std::min(best.size(), count));
        }
    }
    return best;
}

/// For each pair of assets, the long portfolio of highest return under the variance cap, keyed by that return. The
/// weight x of the asset i with the higher mean is the larger root of  a x^2 + 2 b x + Q_jj = cap,  where
/// a = Q_ii - 2 Q_ij + Q_jj  and  b = Q_ij - Q_jj.  Every asset's own variance must be above the cap.
std::map<double, kernels::Portfolio> pairs_at_cap(const Market& market, double cap) {
    const std::vector<double>& mean = market.mean();
    std::map<double, kernels::Portfolio> pairs;
    for (int i = 0; i < std::ssize(mean); ++i) {
        for (int j = 0; j < std::ssize(mean); ++j) {
            if (mean[i] <= mean[j]) { continue; }
            const double b = market.covariance(i, j) - market.covariance(j, j);
            const double a = market.covariance(i, i) - market.covariance(i, j) - b;
            const double discriminant = b * b - a * (market.covariance(j, j) - cap);
            const double x = discriminant < 0 ? -1 : (std::sqrt(discriminant) - b) / a;
            if (x > 0 && x < 1) { pairs[x * mean[i] + (1 - x) * mean[j]] = {{i, j}, {x, 1 - x}}; }
        }
    }
    return pairs;
}

FactorFlaw factor_flaw(int seed) { return static_cast<FactorFlaw>(seed % factor_flaw_count); }

} // namespace

TEST_CASE("the prover alone agrees with enumeration under every mix of limits", "[status][prover]") {
    CHECK(check_from_each_start({depth_first<false>, depth_first<true>}, scaled(1500),
                                [](int seed) { return RandomRequest(1'000'000 + seed); }) >= 0.995);
}

TEST_CASE("the prover alone agrees with enumeration in deeper trees", "[status][prover]") {
    CHECK(check_from_each_start({depth_first<false>, depth_first<true>}, scaled(350), [](int seed) {
              Dice dice(seed);
              return deep_request(dice, random_market(dice, 9 + dice.below(4), static_cast<Flaw>(seed % flaw_count)));
          }) >= 0.995);
}

// After its first batch of nodes, the tree prunes by the least variance at a return above the incumbent's. A market
// small enough to enumerate is finished before that.
TEST_CASE("a large tree finds the most return under a cap, though all means are within 1%", "[prover]") {
    const int seed = GENERATE(range(0, 12));
    CAPTURE(seed);
    Dice dice(seed);
    std::vector<double> mean(150);
    for (double& own : mean) { own = dice.between(0.01, 0.0101); }
    const Market market = random_market(dice, static_cast<int>(mean.size()), Flaw::none).with_mean(mean);
    double cap = kernels::infinity;
    for (int j = 0; j < std::ssize(mean); ++j) { cap = std::min(cap, 0.7 * market.covariance(j, j)); }
    const std::map<double, kernels::Portfolio> pairs = pairs_at_cap(market, cap);
    REQUIRE(pairs.size() > 1);

    SearchRig rig(market, {.max_variance = cap, .max_assets = 2, .objective = Objective::expected_return}, {});
    rig.incumbent.offer(std::next(pairs.rbegin())->second);
    REQUIRE(rig.incumbent.found());
    depth_first<false>(rig, rig.root());
    CHECK(rig.incumbent.status() == Status::optimal);
    CHECK(rig.problem.reported(rig.incumbent.score()) == Approx(pairs.rbegin()->first).epsilon(2e-6));
}

// Without specific variance the dual is not smooth, and may stop short. A whole solve leaves those to the other tree.
TEST_CASE("the perspective bound alone agrees with enumeration under every mix of limits", "[prover][perspective]") {
    CHECK(check_from_each_start({perspective}, scaled(1200), [](int seed) {
              Dice dice(~seed);
              if (seed % 4 == 3) { return RandomRequest(2'000'000 + seed); } // a dense covariance, which is split
              return RandomRequest(seed, random_factor_market(dice, 3 + dice.below(3), factor_flaw(seed / 4)));
          }) >= 0.85);
}

TEST_CASE("a whole case in one Team agrees with enumeration under every mix of limits", "[prover][perspective]") {
    CHECK(check_from_each_start({whole_case}, scaled(900), [](int seed) {
              Dice dice(~seed);
              if (seed % 4 == 3) {
                  return deep_request(dice, random_factor_market(dice, 9 + dice.below(4), factor_flaw(seed / 4)));
              }
              return RandomRequest(seed, random_factor_market(dice, 3 + dice.below(3), factor_flaw(seed / 4)));
          }) >= 0.6);
}

TEST_CASE("the perspective bound alone agrees with enumeration in deeper trees", "[prover][perspective]") {
    CHECK(check_from_each_start({perspective}, scaled(300), [](int seed) {
              Dice dice(seed);
              return deep_request(dice, random_factor_market(dice, 9 + dice.below(4), factor_flaw(seed)));
          }) >= 0.95);
}

TEST_CASE("the perspective bound alone agrees with enumeration where buy-ins fill the budget",
          "[prover][perspective]") {
    CHECK(check_from_each_start({perspective}, scaled(120), [](int seed) {
              Dice dice(seed);
              RandomRequest request(0, random_factor_market(dice, 8 + dice.below(2), factor_flaw(seed)));
              request.target = {.min_return = 0};
              request.limits = {};
              for (const std::string& name : request.market.names()) {
                  request.limits.asset_limits.push_back({name, dice.between(0.17, 0.3), dice.between(0.3, 0.5)});
              }
              return request;
          }) >= 0.95);
}

TEST_CASE("the cone's split alone agrees with enumeration", "[prover][cone]") {
    CHECK(check_from_each_start({cone}, scaled(1000), [](int seed) { return RandomRequest(3'000'000 + seed); }) >=
          0.85);
    CHECK(check_from_each_start({cone}, scaled(200), [](int seed) {
              Dice dice(seed);
              return deep_request(dice, random_market(dice, 9 + dice.below(4), static_cast<Flaw>(seed % flaw_count)));
          }) >= 0.85);
}

TEST_CASE("after any number of steps the cone's split is under the variance of every portfolio", "[prover][cone]") {
    for (int seed = 0; seed < scaled(60); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const int n = 6 + dice.below(20);
        const Market market = random_market(dice, n, static_cast<Flaw>(seed % flaw_count));
        const SearchRig rig(market, {.max_assets = 3}, {});
        const kernels::ModelView& model = rig.constraints.view();
        std::vector<int> assets(n);
        std::iota(assets.begin(), assets.end(), 0);
        search::ConeSplit relaxation(model, rig.problem.rows, assets, 3);
        for (int steps = dice.below(80); steps > 0; --steps) {
            relaxation.step([] { return false; });
        }
        const std::shared_ptr<const search::Split> split = relaxation.certify();
        REQUIRE(split);
        const Eigen::MatrixXd covariance = search::block_of(model.covariance, assets);
        for (int draw = 0; draw < 200; ++draw) {
            Eigen::VectorXd x = Eigen::VectorXd::Zero(n);
            for (int held = 1 + dice.below(4); held > 0; --held) { x(dice.below(n)) += dice.between(0.01, 1); }
            x /= x.sum();
            Eigen::VectorXd exposures = Eigen::VectorXd::Zero(split->rank());
            double own = 0;
            for (const int j : assets) {
                exposures += x(j) * split->loadings(j);
                own += x(j) * (split->specific(j) * x(j) + 2 * split->gradient(j));
            }
            REQUIRE(exposures.squaredNorm() + own <= x.dot(covariance * x));
        }
    }
}

TEST_CASE("a screening of a large universe keeps the best pair", "[status][prover][perspective]") {
    for (int seed = 0; seed < scaled(2 * factor_flaw_count); ++seed) {
        CAPTURE(seed);
        if (factor_flaw(seed) == FactorFlaw::all_tiny_specific) { continue; } // it has no diagonal to speak of
        Dice dice(seed);
        const Market market = random_factor_market(dice, 1000, factor_flaw(seed));
        const std::vector<Pair> pairs = best_pairs(market, 2);
        SearchRig rig(market, {.max_assets = 2}, {});
        if (seed / factor_flaw_count % 2 == 1) { rig.incumbent.offer(pairs[1].portfolio); }
        REQUIRE(perspective(rig, rig.root()));
        CHECK(rig.problem.reported(rig.incumbent.lower_bound()) <= pairs[0].variance * (1 + 1e-9));
        if (rig.incumbent.status() == Status::optimal) {
            CHECK(rig.problem.reported(rig.incumbent.score()) == Approx(pairs[0].variance).epsilon(1e-6));
        }
        if (factor_flaw(seed) == FactorFlaw::none) { CHECK(rig.incumbent.status() == Status::optimal); }

        SearchRig audited(market, {.max_assets = 2}, {});
        audited.incumbent.offer(pairs[1].portfolio);
        check_that_it_is_kept(perspective, audited, pairs[0].portfolio, 1e-9 * pairs[0].variance);
    }
}

TEST_CASE("each tree finds an account's best orders, also with the runner-up to beat", "[prover][perspective]") {
    std::array<Completion, 4> tallies; // by prover
    for (int seed = 0; seed < scaled(500); ++seed) {
        const TinyAccount account(seed, true);
        const std::vector<TinyAccount::Outcome> ranking = account.ranking();
        const bool is_ratio = account.target.objective == Objective::sharpe; // which is sought only above zero
        if (ranking.empty() || (is_ratio && ranking.front().score > -1e-2)) { continue; }
        const Real best = ranking.front().score;
        const Real noise = 1e-7 * std::abs(best) + 1e-13;
        const auto runner_up = std::ranges::upper_bound(ranking, best + 100 * noise, {}, &TinyAccount::Outcome::score);
        for (int run = 0; run < 8; ++run) {
            CAPTURE(seed, run);
            SearchRig rig(account.market, account.target, account.limits);
            const search::Root root = rig.root();
            REQUIRE_FALSE(root.stages.empty());
            if (run >= 4 && runner_up != ranking.end() && (!is_ratio || runner_up->score < -1e-2)) {
                REQUIRE(rig.incumbent.offer(rig.moves_near(runner_up->weights)));
            }
            if (!std::array<Prover, 4>{depth_first<false>, depth_first<true>, perspective, whole_case}.at(run % 4)(
                    rig, root)) {
                continue;
            }
            if (run % 4 >= 2 || rig.constraints.view().is_straight()) { // a depth-first tree leaves curves out
                Completion& tally = tallies.at(run % 4);
                ++tally.runs;
                tally.completed += rig.incumbent.status() == Status::optimal ? 1 : 0;
            }
            CHECK(account.score_of(rig.problem.reported(rig.incumbent.lower_bound())) <= best + noise);
            CHECK(account.score_of(rig.problem.reported(rig.incumbent.score())) >= best - noise);
        }
    }
    CHECK(tallies[0].completed == tallies[0].runs);
    CHECK(tallies[1].completed == tallies[1].runs);
    CHECK(tallies[3].completed >= 0.4 * tallies[3].runs);
    CHECK(tallies[2].completed >=
          0.8 * tallies[2].runs); // in a solve the depth-first tree closes the leaves that it leaves open
}

} // namespace sparsefolio::testing
