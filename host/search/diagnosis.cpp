#include "host/search/diagnosis.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/model/wording.hpp"
#include "host/search/methods.hpp"

namespace sparsefolio::search {

namespace {

using model::figure;
using model::percent;

struct Request {
    Limits limits;
    Target target;
};

/// Solves variations of a request with little effort, until an allowance of work is used up.
class Oracle {
public:
    struct Answer {
        Status status = Status::unknown;
        double expected_return = 0; // these two in the target's units
        double variance = 0;

        [[nodiscard]] bool works() const { return status == Status::optimal || status == Status::feasible; }
    };

    Oracle(const Context& context, const model::MarketData& market, Clock::time_point start)
        : context_(context), market_(market), start_(start),
          options_{
              .effort = 0.1, .time_limit = context.options.time_limit, .interrupted = context.options.interrupted} {}

    Answer operator()(const Request& request, Standing::Aim aim = Standing::Aim::any_portfolio) {
        const model::Constraints constraints(market_, request.limits);
        const Problem problem(constraints, request.target);
        cpu::CpuExecutor executor(constraints, context_.covariance, context_.workers);
        const Context context{options_, context_.covariance, context_.workers, executor};
        Standing standing(problem, options_, start_, aim);
        if (standing.status() == Status::unknown && (work_ < allowance || aim == Standing::Aim::best_portfolio)) {
            const Root root = solve_markowitz(context, problem, standing);
            work_ += root.work;
            run_method(context, problem, root, standing);
        }
        const double periods = model::target_periods(request.target);
        return {standing.status(), periods * market_.expected_return(standing.best()),
                periods * standing.figures().variance * problem.variance_scale()};
    }

private:
    static constexpr double allowance = 4e9;

    const Context& context_;
    const model::MarketData& market_;
    Clock::time_point start_;
    Options options_;
    double work_ = 0;
};

/// One limit of a request.
struct Limit {
    std::string name;
    std::function<void(Request&)> lift;
    /// Given a request that works once this limit is lifted, and that answer: how to change the limit.
    std::function<std::string(const Request&, const Oracle::Answer&)> remedy;
};

class Diagnosis {
public:
    Diagnosis(const Context& context, const model::Constraints& constraints, const Limits& limits, const Target& target,
              Clock::time_point start)
        : oracle_(context, constraints.market(), start), constraints_(constraints), request_{limits, target} {
        add_risk();
        add_return();
        add_weights_and_count();
        add_names();
        add_groups();
    }

    /// A limit is in the conflict if the request is no longer proven infeasible without it.
    std::string explain() {
        Request core = request_;
        std::vector<const Limit*> conflict;
        std::vector<std::string> names;
        for (const Limit& limit : limits_) {
            Request lifted = core;
            limit.lift(lifted);
            if (oracle_(lifted).status == Status::infeasible) {
                core = std::move(lifted);
            } else {
                conflict.push_back(&limit);
                names.push_back(limit.name);
            }
        }
        std::string text = (names.size() == 1 ? "This limit cannot be met: " : "These limits conflict: ") +
                           model::listed(names, 8) + ".";
        if (const std::string ways = remedies(conflict, request_); !ways.empty()) {
            return text + " Nearest that works: " + ways + ".";
        }
        if (const std::string ways = remedies(conflict, core); !ways.empty()) {
            text += " Other limits conflict too; nearest that settles these: " + ways + ".";
        }
        return text;
    }

private:
    std::string remedies(const std::vector<const Limit*>& conflict, const Request& request) {
        constexpr int most = 4;
        std::string text;
        int given = 0;
        for (const Limit* limit : conflict) {
            Request lifted = request;
            limit->lift(lifted);
            const Oracle::Answer answer = oracle_(lifted);
            if (!answer.works()) { continue; }
            text += (given > 0 ? "; or " : "") + limit->remedy(request, answer);
            if (++given == most) { break; }
        }
        return text;
    }

    /// Bisects, on multiples of `step`, between a value of a limit that works and one that does not.
    template <class Set> double edge(Request request, double good, double bad, double step, Set set) {
        for (;;) {
            const double middle = std::round((good + bad) / 2 / step) * step;
            if (!(middle > std::min(good, bad) + step * 1e-6 && middle < std::max(good, bad) - step * 1e-6)) {
                return good;
            }
            set(request, middle);
            (oracle_(request).works() ? good : bad) = middle;
        }
    }

    template <class Field> void add_fraction(const std::string& name, double loosest, Field field) {
        const double value = field(request_);
        if (value == loosest) { return; }
        const auto set = [field](Request& request, double to) { field(request) = to; };
        limits_.push_back({name + " " + percent(value), [=](Request& request) { set(request, loosest); },
                           [=, this](const Request& request, const Oracle::Answer&) {
                               return name + " " + percent(edge(request, loosest, value, 1e-4, set));
                           }});
    }

    static double rounded_up(double value) {
        const double step = std::pow(10, std::floor(std::log10(value)) - 4);
        return std::ceil(value * (1 - 1e-11) / step) * step;
    }

    void add_risk() {
        const Target& target = request_.target;
        if (!target.max_variance && !target.max_volatility) { return; }
        const auto lift = [](Request& request) { request.target.max_variance = request.target.max_volatility = {}; };
        const auto remedy = [lift, this](Request request, const Oracle::Answer& any) {
            lift(request);
            const Oracle::Answer best = oracle_(request, Standing::Aim::best_portfolio);
            const double least = std::max(std::min(best.variance, any.variance), 1e-300);
            return "--max-volatility " + percent(rounded_up(std::sqrt(least))) + " or --max-variance " +
                   figure(rounded_up(least)) +
                   (best.status == Status::optimal ? ", the least risk reachable" : ", the least risk found");
        };
        limits_.push_back({target.max_variance ? "--max-variance " + figure(*target.max_variance)
                                               : "--max-volatility " + percent(target.max_volatility.value_or(0)),
                           lift, remedy});
    }

    void add_return() {
        const Target& target = request_.target;
        if (!target.target_return && !target.min_return) { return; }
        const double wanted = target.target_return.value_or(target.min_return.value_or(0));
        const std::string flag = target.target_return ? "--target-return " : "--min-return ";
        const auto remedy = [=, this](const Request& request, const Oracle::Answer& any) {
            const auto set = [](Request& changed, double to) {
                changed.target.min_return = {};
                changed.target.target_return = to;
            };
            const double scale = constraints_.return_scale() * model::target_periods(request.target);
            const double step = std::pow(10, std::floor(std::log10(scale)) - 4);
            const double low = edge(request, any.expected_return, -2 * scale, step, set);
            const double high = edge(request, any.expected_return, 2 * scale, step, set);
            const bool may_be_yearly = !request.target.annual && wanted > 2 * std::abs(high);
            const auto shown = [&](double value) { return figure(value, value == any.expected_return ? 12 : 6); };
            return flag + shown(wanted < low ? low : high) + ", as reachable returns run from " + shown(low) + " to " +
                   shown(high) + (request.target.annual ? " a year" : " a period") +
                   (may_be_yearly ? " (for a yearly figure add --annual)" : "");
        };
        limits_.push_back({flag + figure(wanted),
                           [](Request& request) { request.target.target_return = request.target.min_return = {}; },
                           remedy});
    }

    void add_weights_and_count() {
        if (const std::optional<int> count = request_.target.max_assets) {
            const auto remedy = [count, this](const Request& request, const Oracle::Answer&) {
                const auto set = [](Request& changed, double to) { changed.target.max_assets = static_cast<int>(to); };
                return "--max-assets " + figure(edge(request, constraints_.market().assets(), *count, 1, set));
            };
            limits_.push_back({"--max-assets " + std::to_string(*count),
                               [](Request& request) { request.target.max_assets = {}; }, remedy});
        }
        add_fraction("--max-weight", 1, [](Request& request) -> double& { return request.limits.max_weight; });
        const double least = request_.limits.require.empty() ? 0 : std::min(1e-4, request_.limits.min_weight);
        add_fraction("--min-weight", least, [](Request& request) -> double& { return request.limits.min_weight; });
    }

    void add_names() {
        for (const auto& [flag, member] :
             {std::pair("--require ", &Limits::require), std::pair("--exclude ", &Limits::exclude)}) {
            if ((request_.limits.*member).empty()) { continue; }
            const std::string name = flag + model::listed(request_.limits.*member);
            limits_.push_back({name, [list = member](Request& request) { (request.limits.*list).clear(); },
                               [name](const Request&, const Oracle::Answer&) { return "no " + name; }});
        }
    }

    void add_groups() {
        for (std::size_t g = 0; g < request_.limits.groups.size(); ++g) {
            const std::string name = "group '" + request_.limits.groups[g].name + "'";
            add_fraction(name + " at least", 0,
                         [g](Request& request) -> double& { return request.limits.groups[g].min; });
            add_fraction(name + " at most", 1,
                         [g](Request& request) -> double& { return request.limits.groups[g].max; });
        }
    }

    Oracle oracle_;
    const model::Constraints& constraints_;
    Request request_;
    std::vector<Limit> limits_;
};

} // namespace

std::string diagnose(const Context& context, const model::Constraints& constraints, const Limits& limits,
                     const Target& target, Clock::time_point start) {
    return Diagnosis(context, constraints, limits, target, start).explain();
}

} // namespace sparsefolio::search
