#include "host/formulation/formulation.hpp"
#include "host/market/suited.hpp"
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

ModelFormat model_format_of(const std::string& path) {
    if (!path.ends_with(".mps") && !path.ends_with(".lp")) {
        throw InputError("`write_model`: the file's name must end in .mps or .lp");
    }
    return path.ends_with(".mps") ? ModelFormat::mps : ModelFormat::lp;
}

std::string model_text(const Market& market, const Target& target, const Limits& limits, ModelFormat format) {
    const auto refuse = [](bool is_used, const std::string& what) {
        if (is_used) { throw InputError("`write_model`: a model's file cannot hold " + what); }
    };
    model::validate(target, limits);
    refuse(model::objective_of(target) == Objective::sharpe, "the ratio of `objective` sharpe");
    refuse(target.risk_slack.has_value(), "`risk_slack`, which takes two solves; give `max_variance`");
    const Market suited = model::suited_to(limits, market);
    model::validate(target, data_of(suited));
    const model::Constraints constraints(data_of(suited), limits, model::layout_for(target, limits));
    refuse(constraints.mandate().has_relaxed_lots, "so many lots of one asset under this `lot_order` or `wash_window`");
    const model::Problem problem(constraints, target);
    const formulation::Program program = formulation::formulate({problem, target, {}});
    return format == ModelFormat::mps ? program.mps() : program.lp();
}

} // namespace sparsefolio
