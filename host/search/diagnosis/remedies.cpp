#include "host/search/diagnosis/remedies.hpp"

#include "host/model/wording.hpp"

#include <charconv>

namespace sparsefolio::search {

using kernels::Interval;
using model::figure;
using model::percent;

namespace {

constexpr int suggested_digits = 5; // of a return or a cap

/// What the user's front end will make of a figure or a percentage.
double as_typed(const std::string& text) {
    const std::string number = text.ends_with('%') ? text.substr(0, text.size() - 1) + "e-2" : text;
    double value = 0;
    const bool whole =
        std::from_chars(number.data(), number.data() + number.size(), value).ptr == number.data() + number.size();
    return whole ? value : value / 100; // it had an exponent of its own
}

/// From a return that some portfolio has, bisects toward one that none has. Asking for any return in between, and
/// not for one, steps over the holes that counts and buy-ins leave.
double reach_toward(const Request& request, double reached, double goal, double step, Oracle& oracle) {
    for (double empty = goal; std::abs(empty - reached) > step;) {
        const double middle = (reached + empty) / 2;
        const Oracle::Answer answer = oracle.probe(request, Interval{std::min(middle, goal), std::max(middle, goal)});
        if (!answer.works()) {
            empty = middle;
        } else {
            reached =
                reached < goal ? std::max(middle, answer.expected_return) : std::min(middle, answer.expected_return);
        }
    }
    return reached;
}

/// A return that a portfolio has, with as few digits as will work: a lone point among holes may need them all.
std::optional<Remedy> print_return(Request request, double reached, double wanted, double step, Oracle& oracle) {
    std::optional<double>& field =
        request.target.target_return ? request.target.target_return : request.target.min_return;
    for (const double unit : {step, step / 100, step / 1e4, step / 1e7, step / 1e10}) {
        const double nearest = std::round(reached / unit) * unit;
        for (const double value : {nearest, nearest + (reached < wanted ? -unit : unit)}) {
            const std::string text = figure(value + 0.0, 15);
            field = as_typed(text);
            if (oracle.confirms(request)) {
                return Remedy{text,
                              [target = request.target](Request& changed) {
                                  changed.target.target_return = target.target_return;
                                  changed.target.min_return = target.min_return;
                              },
                              *field};
            }
        }
    }
    return {};
}

} // namespace

std::optional<Remedy> nearest_working(const NumericLimit& number_limit, const Request& stated, Oracle& oracle) {
    const auto set_to = [&](double value) {
        Request request = stated;
        number_limit.set(request, as_typed(number_limit.show(value)));
        return request;
    };
    double good = number_limit.loosest;
    for (double bad = number_limit.value;;) {
        const double middle = std::round((good + bad) / 2 / number_limit.step) * number_limit.step;
        constexpr double rounding = 1e-6; // of a step, so that a multiple of it counts as that multiple
        const double hair = number_limit.step * rounding;
        if (!(middle > std::min(good, bad) + hair && middle < std::max(good, bad) - hair)) { break; }
        (oracle.probe(set_to(middle)).works() ? good : bad) = middle;
    }
    // What a probe finds, the user's own solve may miss, so ever more room is tried.
    const Interval range{std::min(good, number_limit.loosest), std::max(good, number_limit.loosest)};
    for (double stride = std::copysign(number_limit.step, number_limit.loosest - good); !oracle.confirms(set_to(good));
         stride *= 4) {
        if (good == number_limit.loosest) { return {}; }
        good = range.nearest(good + stride);
    }
    const double typed = as_typed(number_limit.show(good));
    return Remedy{number_limit.name + " " + number_limit.show(good) + number_limit.proviso,
                  [number_limit, typed](Request& changed) { number_limit.set(changed, typed); }, typed};
}

/// The least variance that a search finds may be out of reach of the user's own, so ever more room is tried.
std::optional<Remedy> raise_cap(Request request, const Oracle::Answer& any, Oracle& oracle) {
    const bool is_volatility = request.target.max_volatility.has_value();
    request.target.max_variance = request.target.max_volatility = {};
    const Oracle::Answer best = oracle.least_variance(request);
    const double least = std::max(best.works() ? std::min(best.variance, any.variance) : any.variance, least_size);
    const auto rounded_up = [](double value) {
        constexpr double forgiven = 1e-11; // well inside what a cap allows, so a round number is not raised
        return std::ceil(value * (1 - forgiven) / unit_of(value, suggested_digits)) * unit_of(value, suggested_digits);
    };
    for (const double variance : {least, 1.01 * least, 1.1 * least, std::max(any.variance, least)}) {
        const std::string as_volatility = percent(rounded_up(std::sqrt(variance)));
        const std::string as_variance = figure(rounded_up(variance));
        Request other = request;
        other.target.max_volatility = as_typed(as_volatility);
        request.target.max_variance = as_typed(as_variance);
        if (oracle.confirms(request) && oracle.confirms(other)) {
            const char* note = best.status == Status::optimal ? ", the least risk reachable" : ", the least risk found";
            std::string text = "`max_volatility` " + as_volatility;
            text += " or `max_variance` " + as_variance + (variance == least ? note : "");
            const Target& own = is_volatility ? other.target : request.target;
            return Remedy{std::move(text),
                          [own](Request& changed) {
                              changed.target.max_volatility = own.max_volatility;
                              changed.target.max_variance = own.max_variance;
                          },
                          own.max_volatility.value_or(own.max_variance.value_or(0))};
        }
        request.target.max_variance = {};
    }
    return {};
}

std::optional<Remedy> move_return(const Request& request, const Oracle::Answer& any, double scale, Oracle& oracle) {
    const Target& target = request.target;
    const double wanted = target.target_return.value_or(target.min_return.value_or(0));
    const double step = unit_of(scale, suggested_digits);
    const double precision = step / 4; // so that rounding to a step finds the nearest that works
    const double goal = std::clamp(wanted, -2 * scale, 2 * scale);
    double nearest = reach_toward(request, any.expected_return, goal, precision, oracle);
    if (target.target_return && !any.convex) { // there may be a nearer one on the other side
        const double mirror = 2 * goal - nearest;
        const Oracle::Answer other = oracle.probe(request, Interval{std::min(goal, mirror), std::max(goal, mirror)});
        if (other.works()) { nearest = reach_toward(request, other.expected_return, goal, precision, oracle); }
    }
    std::optional<Remedy> remedy = print_return(request, nearest, wanted, step, oracle);
    if (!remedy) { return {}; }
    const std::string shown = remedy->text;
    remedy->text = (target.target_return ? "`target_return` " : "`min_return` ") + shown;
    if (any.convex && !model::has_charges(request.limits)) {
        Request exact = request;
        exact.target.min_return = {};
        exact.target.target_return = wanted;
        const double away = nearest < wanted ? -2 * scale : 2 * scale;
        const double farthest = reach_toward(request, nearest, away, precision, oracle);
        const auto end = print_return(exact, farthest, away, step, oracle);
        // A probe that ran out of work ends a bisection early, so the end of the range must be proven.
        const double beyond = farthest + std::copysign(step, away);
        if (end && oracle.probe(request, Interval{std::min(beyond, 2 * away), std::max(beyond, 2 * away)}).status ==
                       Status::infeasible) {
            const bool is_single = std::abs(farthest - nearest) < precision;
            remedy->text += is_single
                                ? ", as the only reachable return is " + end->text
                                : ", as reachable returns run from " +
                                      (nearest < wanted ? end->text + " to " + shown : shown + " to " + end->text);
        }
    }
    remedy->text += target.annual ? " a year" : " a period";
    if (!target.annual && wanted > 2 * std::abs(nearest)) { remedy->text += " (for a yearly figure add `annual`)"; }
    return remedy;
}

} // namespace sparsefolio::search
