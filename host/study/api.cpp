#include "host/study/sweep.hpp"
#include "sparsefolio/sparsefolio.hpp"

namespace sparsefolio {

const char* version() { return SF_VERSION; }

const char* to_string(Status status) {
    constexpr std::array names{"optimal", "feasible", "infeasible", "unknown"};
    return names.at(static_cast<std::size_t>(status));
}

const char* to_string(Objective objective) {
    constexpr std::array names{"assets", "variance", "trades", "return", "utility", "sharpe"};
    return names.at(static_cast<std::size_t>(objective));
}

double Result::cash_weight() const {
    double cash = 1;
    for (const Holding& holding : weights) { cash -= holding.weight; }
    return !has_portfolio() ? NAN : (std::abs(cash) <= kernels::tolerance::given_back ? 0 : cash);
}

Result solve(const Market& market, const Target& target, const Limits& limits, const Options& options) {
    study::Turn turn;
    study::Session session(market, {.limits = limits}, options, target);
    cpu::Workers workers(session.threads());
    return session.solve({target}, workers, turn);
}

std::vector<Result> sweep(const Market& market, const std::vector<Target>& cases, const Limits& limits,
                          const Options& options) {
    std::vector<model::Case> own(cases.size());
    std::ranges::transform(cases, own.begin(), [](const Target& target) { return model::Case{target}; });
    return study::sweep(market, own, {.limits = limits}, options);
}

} // namespace sparsefolio
