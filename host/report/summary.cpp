#include "host/report/summary.hpp"

#include "host/model/target.hpp"
#include "host/model/wording.hpp"
#include "host/report/explanation.hpp"
#include "host/request/options/options.hpp"
#include "host/request/text/words.hpp"

#include <fmt/format.h>

namespace sparsefolio::report {

namespace {

using model::counted;

const char* noun_for(Objective objective) {
    constexpr std::array nouns{"count", "variance", "count of trades", "return", "utility", "Sharpe ratio"};
    return nouns.at(static_cast<std::size_t>(objective));
}

std::string gap_text(double bound, double value) {
    return fmt::format("gap {:.3g}%", value != bound ? 100 * std::abs((value - bound) / value) : 0);
}

std::string headline(const Result& result) {
    std::string text = counted(result.count(), "asset");
    if (result.turnover) {
        text += " after " + counted(std::ssize(result.trades), "trade");
    } else if (result.markowitz) {
        text += fmt::format(" (Markowitz holds {})", result.markowitz->count);
    }
    if (result.status == Status::optimal) { return text + ": proven optimal"; }
    if (model::is_count(result.objective)) {
        return text + ": feasible; proven to need at least " +
               (result.objective == Objective::trades ? counted(std::lround(result.bound), "trade")
                                                      : model::figure(result.bound));
    }
    if (!std::isfinite(result.bound)) { return text + ": feasible"; }
    return text + fmt::format(": feasible; the {} is proven to be at {} {:.5g} ({})", noun_for(result.objective),
                              model::is_maximised(result.objective) ? "most" : "least", result.bound,
                              gap_text(result.bound, result.value));
}

OutOfSample markowitz_scores(const Result& result) {
    return result.markowitz.value_or(Markowitz{}).out_of_sample.value_or(OutOfSample{0, NAN, NAN, NAN});
}

std::size_t characters(const std::string& utf8) {
    return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; });
}

/// A line for each asset, with a bar for its size.
std::string bars(const std::vector<Holding>& entries, bool are_trades) {
    constexpr int bar_width = 32;
    std::size_t width = 0;
    double largest = 0;
    for (const auto& [asset, weight] : entries) {
        width = std::max(width, characters(asset));
        largest = std::max(largest, std::abs(weight));
    }
    std::string text;
    for (const auto& [asset, weight] : entries) {
        const double size = std::abs(weight);
        const std::string share =
            (weight < 0 && !are_trades ? "-" : "") + (size < 5e-5 ? "<0.01" : fmt::format("{:.2f}", 100 * size));
        text += fmt::format("  {}{:<{}} {:>7}%  {}\n", !are_trades ? "" : (weight > 0 ? "buy   " : "sell  "),
                            request::printable(asset), width, share, bar(size / largest, bar_width));
    }
    return text;
}

std::vector<Holding> with_cash(const Result& result) {
    std::vector<Holding> entries = result.weights;
    if (result.cash_weight() != 0) { entries.push_back({"(cash)", result.cash_weight()}); }
    return entries;
}

/// Such as 12,345.60.
std::string money(double amount) {
    std::string text = fmt::format("{:.2f}", std::abs(amount));
    for (auto place = std::ssize(text) - 6; place > 0; place -= 3) { text.insert(place, ","); }
    return (amount <= -0.005 ? "-" : "") + text;
}

std::string orders_text(const Orders& orders, const Limits& limits) {
    std::size_t width = 0;
    for (const ShareOrder& order : orders.orders) { width = std::max(width, characters(order.asset)); }
    std::string text = fmt::format("Orders, for an account worth {}\n", money(orders.worth));
    for (const auto& [asset, shares, price] : orders.orders) {
        text += fmt::format("  {:<5} {:<{}} {:>12.10g} at {:>10.8g} {:>15}\n", shares > 0 ? "buy" : "sell",
                            request::printable(asset), width, std::round(std::abs(shares) * 1e4) / 1e4, price,
                            money(std::abs(shares) * price));
    }
    const auto total = [&](const std::string& name, double amount) {
        text += fmt::format("  {:<{}} {:>15}\n", name, width + 33, money(amount));
    };
    total("Costs and fees", orders.costs);
    if (limits.tax_rate) {
        total("Tax, on " + counted(std::ssize(orders.lots_sold), "lot") + ", not yet paid", orders.tax);
    }
    total("Cash left", orders.cash);
    return text + "\nThe new portfolio\n";
}

std::string trades(const Result& result, const Limits& limits) {
    if (result.orders) { return orders_text(*result.orders, limits); }
    if (result.trades.empty()) { return ""; }
    return fmt::format("Trades, with a turnover of {:.4g}%\n{}\nThe new portfolio\n", 100 * result.turnover.value_or(0),
                       bars(result.trades, true));
}

std::string cost_note(const Result& result, const Limits& limits) {
    const std::vector<Holding>& trades = result.turnover ? result.trades : result.weights;
    if (!model::has_charges(limits) || trades.empty()) { return ""; }
    const std::optional<Orders>& orders = result.orders;
    const double cost = orders ? (orders->costs + orders->tax) / orders->worth : model::cost_of(trades, limits);
    return fmt::format("after {} of {:.4g}%, charged every {}", limits.tax_rate ? "costs and tax" : "a cost",
                       100 * cost, limits.horizon == 1 ? "period" : fmt::format("{:g} periods", limits.horizon));
}

std::string footer(const Result& result) {
    const std::string advice = advice_on_gap(result);
    return (result.explanation ? explanation_text(*result.explanation, result.variance) : "") +
           (advice.empty() ? "" : "Note: " + advice + "\n") +
           fmt::format("Solved on {} in {:.3g} s ({} local searches, seed {})\n", result.device, result.seconds,
                       result.local_searches, result.seed);
}

/// A table of figures for a period and, if its length is known, for a year.
class Figures {
public:
    explicit Figures(std::optional<double> periods_per_year) : periods_(periods_per_year) {}

    [[nodiscard]] std::string heading(const std::string& title) const { return line(title, "a period", "a year", ""); }

    /// A figure grows with the number of periods to the power `exponent`.
    [[nodiscard]] std::string row(const std::string& name, double value, double exponent, bool percent,
                                  const std::string& note = {}) const {
        const auto shown = [&](double figure) {
            return std::isnan(figure)
                       ? "n/a"
                       : (percent ? fmt::format("{:.4g}%", 100 * figure) : fmt::format("{:.5g}", figure));
        };
        return line("  " + name, shown(value), shown(value * std::pow(periods_.value_or(1), exponent)), note);
    }

private:
    [[nodiscard]] std::string line(const std::string& name, const std::string& period, const std::string& year,
                                   const std::string& note) const {
        return fmt::format("{:<30}{:>12}{}{}\n", name, period, periods_ ? fmt::format("{:>12}", year) : "",
                           note.empty() ? "" : "   " + note);
    }

    std::optional<double> periods_;
};

} // namespace

std::string advice_on_gap(const Result& result) {
    constexpr double wide_gap = 0.1;
    if (result.status != Status::feasible || result.gap <= wide_gap) { return {}; }
    return std::string(std::isfinite(result.bound) ? "the gap is over 10%" : "there is no bound") +
           ", so a much better portfolio is not ruled out; try `effort` 10, or `prove` with a `time_limit`";
}

std::string summary(const Result& result, const Target& target, const Limits& limits, const std::string& benchmark) {
    if (!result.has_portfolio()) {
        return fmt::format("{}. {}\n", result.status == Status::infeasible ? "Infeasible" : "No portfolio",
                           request::printable(result.message));
    }
    const bool tracking = !benchmark.empty() || !limits.benchmark_weights.empty();
    const char* mean = tracking ? "Excess return" : "Return";
    const char* risk = tracking ? "Tracking error" : "Volatility";
    const Figures figures(target.periods_per_year);
    const std::string eased = result.eased.empty() ? "" : "Eased: " + request::printable(result.message) + "\n";
    std::string text =
        headline(result) + "\n" + eased + "\n" + trades(result, limits) + bars(with_cash(result), false) + "\n";
    if (std::isnan(result.expected_return)) { return text + footer(result); }
    text += figures.heading(
        tracking ? "Against " + (benchmark.empty() ? "the benchmark" : request::printable(benchmark)) : "Expected");
    text += figures.row(mean, result.expected_return, 1, true, cost_note(result, limits));
    text += figures.row(
        risk, std::sqrt(result.variance), 0.5, true,
        result.markowitz ? fmt::format("Markowitz {:.4g}% a period", 100 * std::sqrt(result.markowitz->variance)) : "");
    text += figures.row("Variance", result.variance, 1, false);
    if (result.penalties) { text += figures.row("Penalties", *result.penalties, 1, true); }
    if (result.objective == Objective::utility) { text += figures.row("Utility", result.value, 1, true); }
    if (result.objective == Objective::sharpe) {
        text += figures.row(tracking ? "Information ratio" : "Sharpe ratio", result.value, 0.5, false);
    }
    if (const std::optional<OutOfSample>& scores = result.out_of_sample) {
        const OutOfSample other = markowitz_scores(result);
        const auto beside = [&](double OutOfSample::* score, double scale, const char* unit) {
            return std::isnan(other.*score) ? ""
                                            : fmt::format("Markowitz {:.4g}{} a period", scale * other.*score, unit);
        };
        text += "Out of sample, " + counted(scores->periods, "period") + "\n";
        text += figures.row(mean, scores->mean, 1, true, beside(&OutOfSample::mean, 100, "%"));
        text += figures.row(risk, scores->deviation, 0.5, true, beside(&OutOfSample::deviation, 100, "%"));
        text += figures.row(tracking ? "Information ratio" : "Sharpe ratio", scores->sharpe, 0.5, false,
                            beside(&OutOfSample::sharpe, 1, ""));
    }
    return text + "\n" + footer(result);
}

std::string bar(double share, int width) {
    static constexpr std::array eighths{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
    const int filled = std::max(1, static_cast<int>(std::lround(std::clamp(share, 0.0, 1.0) * width * 8)));
    std::string text;
    for (int cell = 0; cell < filled / 8; ++cell) { text += "█"; }
    return text + eighths.at(filled % 8);
}

std::string progress_line(const Progress& progress, const Target& target) {
    std::string best = "no portfolio yet";
    if (!std::isnan(progress.value)) {
        const Objective objective = model::objective_of(target);
        best =
            model::is_count(objective)
                ? fmt::format("{}, at least {}",
                              counted(std::lround(progress.value), objective == Objective::trades ? "trade" : "asset"),
                              progress.bound)
                : fmt::format("{} {:.6g}, {}", noun_for(objective), progress.value,
                              gap_text(progress.bound, progress.value));
    }
    return fmt::format("{:.1f} s  {}  ({} local searches)", progress.seconds, best, progress.local_searches);
}

std::string sweep_heading(bool out_of_sample) {
    return fmt::format("{:>6}  {:<10} {:>6} {:>9} {:>12} {:>12}{}  case\n", "#", "status", "assets", "Markowitz",
                       "return", "variance", out_of_sample ? fmt::format(" {:>8} {:>9}", "Sharpe", "Markowitz") : "");
}

std::string sweep_line(std::size_t index, const model::Case& each, const Result& result) {
    std::string text = fmt::format("{:>6}  {:<10} ", index + 1, to_string(result.status));
    if (result.has_portfolio()) {
        text += fmt::format("{:>6} {:>9} {:>12.6g} {:>12.6g} ", result.count(),
                            result.markowitz ? std::to_string(result.markowitz->count) : "", result.expected_return,
                            result.variance);
        if (result.out_of_sample) {
            text += fmt::format("{:>8.4f} {:>9.4f} ", result.out_of_sample->sharpe, markowitz_scores(result).sharpe);
        }
    }
    if (!each.account.empty()) { text += " account=" + request::printable(each.account); }
    for (const request::Option* option : request::case_options()) {
        if (const std::optional<double> value = option->get(each)) {
            text += fmt::format(" {}={}", option->name,
                                option->is_choice() ? option->word_at(*value) : fmt::format("{:.6g}", *value));
        }
    }
    if (result.has_portfolio() && result.cash_weight() != 0) {
        text += fmt::format("  (cash {:.4g}%)", 100 * result.cash_weight());
    }
    if (result.turnover) {
        text += fmt::format("  ({}, turnover {:.4g}%)", counted(std::ssize(result.trades), "trade"),
                            100 * *result.turnover);
    }
    if (result.orders && result.orders->tax != 0) { text += fmt::format("  (tax {:.2f})", result.orders->tax); }
    if (result.has_portfolio() && (result.objective == Objective::utility || result.objective == Objective::sharpe)) {
        text += fmt::format("  ({} {:.6g})", noun_for(result.objective), result.value);
    }
    return text + (result.message.empty() ? "" : "  " + request::printable(result.message)) + "\n";
}

} // namespace sparsefolio::report
