#include "host/cli/commands.hpp"
#include "host/market/synthetic.hpp"

#include <fmt/format.h>

#include <cmath>

namespace sparsefolio::cli {

Exit run_generate(const Arguments& arguments) {
    constexpr readers::Instant first_friday = 10'963 * readers::day_length; // 2000-01-07
    const model::SyntheticMarket market(arguments.assets, arguments.request.options.seed);
    std::string line = "date";
    for (int j = 0; j < arguments.assets; ++j) { line += "," + model::SyntheticMarket::name_of(j); }
    print(line + "\n");
    std::vector<double> prices(arguments.assets, 100);
    for (int period = 0; period < arguments.periods; ++period) {
        const std::vector<double> returns = market.log_returns(period);
        line = readers::iso_text(first_friday + 7 * readers::day_length * period);
        for (int j = 0; j < arguments.assets; ++j) {
            fmt::format_to(std::back_inserter(line), ",{:.6g}", prices[j]);
            prices[j] *= std::exp(returns[j]);
        }
        print(line + "\n");
    }
    return Exit::success;
}

} // namespace sparsefolio::cli
