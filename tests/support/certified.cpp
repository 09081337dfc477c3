#include "tests/support/certified.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace sparsefolio::testing {

Result solve_certified(const Market& market, const Target& target, const Limits& limits, Options options) {
    const char* folder = std::getenv("SPARSEFOLIO_CERTIFICATES");
    options.certify = folder != nullptr;
    Result result = solve(market, target, limits, options);
    if (folder == nullptr) { return result; }
    static int saved = 0;
    std::filesystem::create_directories(folder);
    std::ofstream(std::filesystem::path(folder) / (std::to_string(++saved) + "." + to_string(result.status)))
        << result.certificate;
    return result;
}

} // namespace sparsefolio::testing
