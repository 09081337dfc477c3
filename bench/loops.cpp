// The rates of the hottest loops, beside what this core does at best in the same run.
#include "host/cpu/cpu_executor.hpp"
#include "host/cpu/dispatch.hpp"
#include "host/market/synthetic.hpp"
#include "host/search/bound/case_jobs.hpp"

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

/// The Markowitz portfolio by the dual. Long and short every member moves, and so enters the curvature; long only, most
/// of the work is screening.
void report_relaxation(const char* name, int assets, int factors, double max_short) {
    const Market market = Market::from_returns(model::SyntheticMarket(assets, 0).history(100),
                                               {.estimator = Estimator::factor, .factors = factors});
    const model::Constraints constraints(data_of(market), {.max_short = max_short});
    const model::Problem problem(constraints, {});
    const Options options;
    cpu::Workers workers(1);
    cpu::CovarianceCache cache(data_of(market).covariance);
    cpu::CpuExecutor executor(constraints.view(), cache, workers);
    search::Stopwatch clock;
    kernels::CaseJob given = search::case_job({options, cache, workers, executor, clock}, problem,
                                              {problem, options, clock}, nullptr, kernels::CaseOrder::Aim::relaxation);
    given.order.lists_all = max_short > 0;
    given.portfolio = {{0, 1}, {0.5, 0.5}};
    const auto run = [&] {
        kernels::CaseJob job = given;
        executor.run_case(job, [] { return false; });
        return job.end.work;
    };
    report(name, "billion units of work a second", run(), run);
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
    report_relaxation("a long-only relaxation on 15 factors of 50000 assets", 50'000, 15, 0);
    report_relaxation("a long-short relaxation on 71 factors of 3000 assets", 3000, 71, 5);
}
