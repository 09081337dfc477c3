// Factor models whose loadings are mostly zero, and the search that their bound guides.
#include "host/market/sparse_loadings.hpp"
#include "tests/kernels/case_rig.hpp"
#include "tests/support/certified.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

namespace {

Market as_dense(const Market& market) {
    const model::MarketData& data = data_of(market);
    std::vector<double> entries;
    for (int i = 0; i < data.assets(); ++i) {
        for (int j = 0; j < data.assets(); ++j) { entries.push_back(data.covariance.entry(i, j)); }
    }
    return Market::from_covariance(data.names, data.mean, entries);
}

} // namespace

TEST_CASE("sparse loadings give the dual the bound that folded ones do", "[prover][perspective]") {
    for (int seed = 0; seed < scaled(10); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const Market market = sparse_market(dice, 80, 1 + seed % 2);
        REQUIRE(data_of(market).sparse_loadings != nullptr);
        const SearchRig rig(market, {.min_return = 0.007, .max_assets = 30}, {.max_weight = 0.1, .max_short = 0.1});
        CaseRig own(rig);
        own.list_first(own.model.assets);
        const auto bound = [&] {
            own.dual.lay_out(own.members(), {.rows = rig.problem.rows, .ignores_states = true});
            std::ranges::fill(own.multipliers(), 0);
            return own.dual.solve(own.node.numbers).bound;
        };
        const double relaxed = rig.root().stages.back().merit;
        CHECK(bound() == Approx(relaxed).epsilon(1e-8));

        const kernels::CovarianceView& folded = own.model.covariance;
        const kernels::SplitView split{folded.rank, folded.factors, folded.specific};
        own.shape.sparse = 0;
        const model::Buffer roomier(kernels::CaseStorage::bytes(own.shape));
        kernels::Dual dual(own.team, own.model, split, own.storage.lineup, kernels::Scratch(roomier.data()),
                           own.context.work);
        dual.lay_out(own.members(), {.rows = rig.problem.rows, .ignores_states = true});
        CHECK(dual.solve(own.node.numbers).bound == Approx(relaxed).epsilon(1e-8));
    }
}

TEST_CASE("a model with sparse loadings has the optimum of its dense covariance", "[status]") {
    for (int seed = 0; seed < scaled(12); ++seed) {
        CAPTURE(seed);
        Dice dice(seed);
        const bool is_singular = seed % 3 == 2;
        const Market market = sparse_market(dice, 48, 1 + seed % 2, is_singular);
        CHECK((data_of(market).sparse_loadings == nullptr) == is_singular);
        const Target target =
            seed % 4 == 0 ? Target{.max_assets = 3, .risk_aversion = 20} : Target{.min_return = 0.006, .max_assets = 3};
        const Result result = solve(market, target, {}, {.prove = true, .threads = 1});
        const Result dense = solve(as_dense(market), target, {}, {.prove = true, .threads = 1});
        REQUIRE((result.status == Status::optimal && dense.status == Status::optimal));
        CHECK(result.value == Approx(dense.value).epsilon(1e-7));
    }
}

TEST_CASE("the guided search alone mostly takes the root's rounding to the proven optimum") {
    const int seeds = scaled(24);
    int rounded_to_best = 0;
    int reached_best = 0;
    for (int seed = 0; seed < seeds; ++seed) {
        Dice dice(seed);
        const Market market = sparse_market(dice, 70, 1);
        const Target target{.min_return = 0.005, .max_assets = 6};
        const Limits limits{.min_weight = seed % 2 == 0 ? 0 : 0.05};
        const Result best = solve_certified(market, target, limits, {.prove = true, .threads = 1});
        REQUIRE(best.status == Status::optimal);

        const SearchRig rig(market, target, limits);
        CaseRig own(rig);
        own.job.order.lists_all = true;
        const kernels::ParcelSize size = own.job.placed().given;
        const model::Buffer given(kernels::Parcel::bytes(size));
        own.job.pack(size, given.data());
        kernels::Arena sent(given.data());
        kernels::Judge judge(own.context);
        kernels::PerspectiveTree tree(own.context, judge, kernels::Parcel::in(sent, size), size);
        tree.advance(0);
        const auto is_best = [&] { return rig.problem.reported(judge.standing.merit) <= best.value * (1 + 1e-7); };
        rounded_to_best += is_best() ? 1 : 0;
        tree.search_by_guide(2);
        reached_best += is_best() ? 1 : 0;
    }
    CHECK(reached_best >= 0.8 * seeds);
    CHECK(seeds - reached_best <= (seeds - rounded_to_best) / 2);
}

} // namespace sparsefolio::testing
