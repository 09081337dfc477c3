#include "host/report/explanation.hpp"

#include "host/model/wording.hpp"
#include "host/request/text/words.hpp"

#include <fmt/format.h>

#include <functional>
#include <numeric>
#include <span>

namespace sparsefolio::report {

namespace {

constexpr std::size_t most_lines = 12; // of a list; every limit that binds is shown

std::string cell(double figure) { return std::isfinite(figure) ? fmt::format("{:.5g}", figure + 0.0) : "-"; }

std::string limits_text(std::vector<LimitUse> limits) {
    const std::size_t slack = std::ranges::stable_partition(limits, &LimitUse::binding).size();
    const std::size_t shown = std::max(limits.size() - slack, std::min(limits.size(), 2 * most_lines));
    std::string text = fmt::format("{:<26}{:>12}{:>12}{:>12}{:>14}\n", "Limits", "value", "min", "max", "shadow price");
    for (const LimitUse& limit : std::span(limits).first(shown)) {
        text += fmt::format("  {:<24}{:>12}{:>12}{:>12}{}\n", request::printable(limit.name), cell(limit.value),
                            cell(limit.min), cell(limit.max),
                            limit.binding ? fmt::format("{:>14}  binds", cell(limit.shadow_price)) : "");
    }
    return text + (shown < limits.size() ? fmt::format("  and {} more that do not bind\n", limits.size() - shown) : "");
}

std::string risk_text(const char* title, std::vector<RiskPart> parts, double variance) {
    if (parts.size() < 2 || !(variance > 0)) { return ""; }
    std::ranges::stable_sort(parts, std::greater(), [](const RiskPart& part) { return std::abs(part.variance); });
    if (parts.size() > most_lines + 1) {
        const double rest = std::transform_reduce(parts.begin() + most_lines, parts.end(), 0.0, std::plus(),
                                                  std::mem_fn(&RiskPart::variance));
        parts[most_lines] = {fmt::format("{} others", parts.size() - most_lines), rest};
        parts.resize(most_lines + 1);
    }
    std::string text = fmt::format("\n{:<26}{:>12}{:>12}\n", title, "variance", "share");
    for (const auto& [name, part] : parts) {
        text += fmt::format("  {:<24}{:>12}{:>11.1f}%\n", request::printable(name), cell(part), 100 * part / variance);
    }
    return text;
}

std::string reasons_text(const std::vector<Reason>& reasons) {
    if (reasons.empty()) { return ""; }
    std::string text = fmt::format("\n{:<18}{:>8}{:>12}{:>12}{:>12}{:>12}  would break\n", "Undoing a trade", "trade",
                                   "return", "variance", "costs", "tax");
    const std::size_t shown = std::min(reasons.size(), 3 * most_lines);
    for (const Reason& reason : std::span(reasons).first(shown)) {
        text += fmt::format("  {:<16}{:>+7.2f}%{:>12}{:>12}{:>12}{:>12}  {}\n", request::printable(reason.asset),
                            100 * reason.trade, cell(reason.expected_return), cell(reason.variance), cell(reason.costs),
                            cell(reason.tax), request::printable(model::listed(reason.breaks, 3)));
    }
    return text + (shown < reasons.size() ? fmt::format("  and {} smaller trades\n", reasons.size() - shown) : "");
}

} // namespace

std::string explanation_text(const Explanation& explanation, double variance) {
    return limits_text(explanation.limits) + risk_text("Risk by factor", explanation.risk_by_factor, variance) +
           risk_text("Risk by asset", explanation.risk_by_asset, variance) + reasons_text(explanation.reasons) + "\n";
}

} // namespace sparsefolio::report
