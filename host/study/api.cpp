#include "host/study/neighbours.hpp"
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
    search::Stopwatch clock;
    study::Session session(market, limits, options, target);
    cpu::Workers workers(session.threads());
    return session.solve(target, workers, clock);
}

std::vector<Result> sweep(const Market& market, const std::vector<Target>& cases, const Limits& limits,
                          const Options& options) {
    for (std::size_t index = 0; index < cases.size(); ++index) {
        try {
            study::validate(options, limits, cases[index]);
        } catch (const InputError& error) {
            throw InputError("case " + std::to_string(index + 1) + ": " + error.what());
        }
    }
    Options quiet = options;
    quiet.progress = nullptr;
    study::Session session(market, limits, quiet, cases.empty() ? std::nullopt : std::optional(cases.front()),
                           cases.size());
    std::vector<Result> results;
    study::OrderedQueue queue(
        0, cases.size(), [&](std::size_t index) { return cases[index]; },
        [&](std::size_t, const Result& result) { results.push_back(result); });
    study::run_sweep(session, queue, cases.size());

    study::Neighbours neighbours;
    for (std::size_t i = 0; i < results.size(); ++i) { neighbours.note(i, cases[i], results[i]); }
    for (std::size_t i = 0; i < results.size(); ++i) { neighbours.learn_from(i, cases[i], results[i]); }
    for (std::size_t i = 0; i < results.size(); ++i) {
        if (const Result* improved = neighbours.improved(i)) { results[i] = *improved; }
    }
    return results;
}

} // namespace sparsefolio
