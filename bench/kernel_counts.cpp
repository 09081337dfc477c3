// Runs the paper's NASDAQ case on the PTX interpreter, and prints what each launch executed.
#include "host/readers/market/load.hpp"
#include "sparsefolio/sparsefolio.hpp"
#include "tests/emulation/on_interpreter.hpp"

#include <fstream>
#include <iostream>

using namespace sparsefolio;

/// Takes the prices, and a file to write the kernels' PTX to.
int main(int count, char** words) try {
    if (count != 3) { throw std::runtime_error("usage: bench_kernel_counts PRICES PTX"); }
    for (const std::string_view text : emulation::ptx_texts()) {
        if (text.find("Round") != std::string_view::npos) { std::ofstream(words[2]) << text; }
    }
    readers::Reading reading;
    const Market market =
        readers::load_market({{"prices", {words[1]}}}, {.estimation = {.log_returns = true, .train = 212}}, reading)
            .market;
    std::cout << "method,kernel,blocks,threads,shared_bytes,instructions,active_lanes,barriers,longest_warp,"
                 "global_loads,shared_loads,local_loads,param_loads\n";
    for (const Method method : {Method::mbh, Method::automatic}) {
        const bool is_papers = method == Method::mbh;
        emulation::launch_log().clear();
        const Result result =
            solve(market, {.target_return = 0.002497, .max_variance = 3.5264e-5}, {},
                  {.method = method, .local_searches = is_papers ? 24 : 4, .chains = 2, .device = "cuda:3"});
        if (result.device_failed) { throw std::runtime_error(result.message); }
        for (const auto& [kernel, grid, counts] : emulation::launch_log()) {
            std::cout << (is_papers ? "mbh," : "auto,") << kernel << ',' << grid.blocks << ',' << grid.threads << ','
                      << grid.shared_bytes << ',' << counts.instructions << ',' << counts.active_lanes << ','
                      << counts.barriers << ',' << counts.longest_block;
            for (const long loads : counts.loads) { std::cout << ',' << loads; }
            std::cout << '\n';
        }
    }
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
