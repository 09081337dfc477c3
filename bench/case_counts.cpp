// Runs accounts on the PTX interpreter as on an H100, and prints what the kernel of a case executed for each. These are
// counts.
#include "host/market/synthetic_accounts.hpp"
#include "host/study/sweep.hpp"
#include "tests/emulation/on_interpreter.hpp"

#include <iostream>

int main() try {
    using namespace sparsefolio;
    const model::SyntheticAccounts book(1000);
    std::cout
        << "account,threads,shared_bytes,barriers,longest_warp,active_lanes,global_loads,shared_loads,local_loads\n";
    for (const model::Case& each : model::SyntheticAccounts::cases(3)) {
        emulation::launch_log().clear();
        study::sweep(book.market(), {each}, book.limits(), {.chains = 2, .device = "cuda:3", .absolute_gap = 1e-4});
        const auto& [kernel, grid, counts] = emulation::launch_log().at(0);
        std::cout << each.account << ',' << grid.threads << ',' << grid.shared_bytes << ',' << counts.barriers << ','
                  << counts.longest_block << ',' << counts.active_lanes / counts.instructions << ',' << counts.loads[0]
                  << ',' << counts.loads[1] << ',' << counts.loads[2] << '\n';
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
