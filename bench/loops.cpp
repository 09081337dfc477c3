// The rates of the hottest loops, beside what this core does at best in the same run.
#include "host/bound/dual_node.hpp"
#include "host/cpu/covariance_cache.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/market/synthetic.hpp"

#include <chrono>
#include <cstring>
#include <iostream>

namespace {

using namespace sparsefolio;

/// The best of many runs, in billions of `amount` a second.
void report(const char* loop, const char* unit, double amount, const std::function<void()>& run) {
    using Clock = std::chrono::steady_clock;
    std::chrono::duration<double> best = std::chrono::hours(1);
    for (const auto end = Clock::now() + std::chrono::seconds(1); Clock::now() < end;) {
        const auto start = Clock::now();
        run();
        best = std::min<std::chrono::duration<double>>(best, Clock::now() - start);
    }
    std::cout << loop << ',' << amount / best.count() / 1e9 << ',' << unit << '\n';
}

/// One batch of nodes against a factor model of many assets, at rates under which a few hundred of them matter.
void report_screening() {
    constexpr int assets = 50'000;
    constexpr int factors = 15;
    const Market market = Market::from_returns(model::SyntheticMarket(assets, 0).history(100),
                                               {.estimator = Estimator::factor, .factors = factors});
    const model::Constraints constraints(data_of(market), {});
    const kernels::ModelView& model = constraints.view();
    cpu::CovarianceCache cache(data_of(market).covariance);
    const cpu::KernelSet& set = cpu::kernel_set();
    model::Matrix<float> probes(cpu::product_batch, factors);
    model::Matrix<float> products(cpu::product_batch, assets + cpu::panel_width);
    std::vector<double> rates(factors + model.rows + model.counts);
    rates[factors + kernels::budget_row] = -0.01;
    rates[factors + model.rows] = 3e-4;
    std::vector<int> listed(768);
    std::vector<double> gains(listed.size());

    const double product = 2.0 * assets * factors * cpu::product_batch;
    const auto multiply = [&] {
        set.multiply_panels(model, cache.panels(), cpu::product_batch, probes.rows(), products.rows());
    };
    report("product with 15 factors of 50000 assets", "GFLOP/s", product, multiply);
    report("that product with its screening and selection", "GFLOP/s", product, [&] {
        multiply();
        for (int node = 0; node < cpu::product_batch; ++node) {
            kernels::Chain chain{
                .order = {.task = kernels::Task::screen, .candidates = static_cast<int>(listed.size())}};
            set.choose_candidates(
                model,
                {.chain = &chain, .current = {listed.data(), gains.data()}, .companion = {nullptr, rates.data()}},
                products[node]);
        }
    });
}

/// The dual of a long-short portfolio, in which every member moves, so that each enters the curvature.
void report_dual() {
    constexpr int assets = 3000;
    constexpr int factors = 71;
    const Market market = Market::from_returns(model::SyntheticMarket(assets, 0).history(100),
                                               {.estimator = Estimator::factor, .factors = factors});
    const model::Constraints constraints(data_of(market), {.max_short = 5});
    const model::Problem problem(constraints, {});
    const kernels::ModelView& model = constraints.view();
    const search::DualNode node = search::whole_node(model, std::make_shared<const bound::Split>(model.covariance));
    bound::Dual dual(model, *node.split, node.members, {.rows = problem.rows, .ignores_states = true});
    const auto run = [&](kernels::AscentOrder::Aim aim) {
        bound::Multipliers zeros = node.multipliers;
        return cpu::kernel_set().ascend(dual.begin(zeros, {.aim = aim, .smoothing = 1e-12}), {});
    };
    const double product = 2.0 * assets * (factors + model.rows);
    report("the dual's evaluation and certificate on 71 factors of 3000 assets", "GFLOP/s", 2 * product,
           [&] { run(kernels::AscentOrder::Aim::response); });
    // A step forms the curvature, and takes a product each for the rates, the slope and the line search.
    const double step = product * ((factors + model.rows) / 2.0 + 3);
    report("its whole ascent", "GFLOP/s", step * run(kernels::AscentOrder::Aim::solution).steps,
           [&] { run(kernels::AscentOrder::Aim::solution); });
}

} // namespace

int main() {
    constexpr int assets = 2196;
    constexpr int rank = 212;
    constexpr int held = 40;
    const Market market = Market::from_returns(model::SyntheticMarket(assets, 0).history(rank));
    const model::Constraints constraints(data_of(market), {});
    cpu::Workers workers(1);
    cpu::CovarianceCache cache(data_of(market).covariance);
    const kernels::ModelView model = constraints.view(cache.for_search(workers));
    const cpu::KernelSet& set = cpu::kernel_set();
    model::Matrix<float> probes(cpu::product_batch, rank);
    model::Matrix<float> rates(cpu::product_batch, assets + cpu::panel_width);
    model::Matrix<double> dense(assets, assets);

    std::cout << "loop,rate,unit\n";
    report("product with F in single precision", "GFLOP/s", 2.0 * assets * rank * cpu::product_batch,
           [&] { set.multiply_panels(model, cache.panels(), cpu::product_batch, probes.rows(), rates.rows()); });
    report("forming Q in double precision", "GFLOP/s", 1.0 * assets * assets * rank, [&] {
        for (int top = 0; top < assets; top += 16) {
            set.densify(data_of(market).covariance.view(), top, std::min(16, assets - top), dense.rows());
        }
    });

    kernels::Chain chain{.held = held};
    std::vector<int> support(held);
    std::vector<double> weights(held, 1.0 / held);
    const kernels::ChainView view{.chain = &chain, .current = {support.data(), weights.data()}};
    constexpr int supports = assets / held;
    report("pricing from rows of Q", "GB/s", 8.0 * assets * held * supports, [&] {
        for (int first = 0; first < supports; ++first) {
            for (int i = 0; i < held; ++i) { support[i] = first + i * supports; }
            set.multiply_dense(model, view, dense[0], rates[0]);
        }
    });
    const std::size_t bytes = sizeof(double) * assets * assets;
    const model::Buffer zeros(bytes);
    std::memset(zeros.data(), 0, bytes);
    report("reading as much memory with memchr", "GB/s", static_cast<double>(bytes), [&] {
        if (std::memchr(zeros.data(), 1, bytes) != nullptr) { std::abort(); }
    });
    report_screening();
    report_dual();
}
