#include "host/readers/market/load.hpp"

#include "host/model/market_data.hpp"
#include "host/model/ordering.hpp"
#include "host/readers/market/forecasts.hpp"
#include "host/readers/tables/join.hpp"
#include "host/readers/tables/orlib.hpp"
#include "host/request/text/name_index.hpp"

namespace sparsefolio::readers {

namespace {

using model::counted;

/// As fractions, one return in a hundred would lose more than everything.
void refuse_unmarked_percent(const History& returns) {
    const auto ruinous = std::ranges::count_if(returns.values, [](double value) { return value < -1; });
    if (ruinous > 1 && 100 * ruinous > std::ssize(returns.values)) {
        refuse("{} of the returns are below -1, so they look like percentages; if they are, add `percent`", ruinous);
    }
}

/// Adds what every source of data has in common.
Loaded finished(Loaded loaded, const Estimation& estimation, Reading& reading) {
    loaded.digest.add(estimation.log_returns, estimation.train, estimation.estimator == Estimator::ledoit_wolf,
                      estimation.benchmark);
    if (estimation.estimator == Estimator::factor) {
        const int factors = data_of(loaded.market).covariance.view().rank;
        loaded.digest.add(factors);
        loaded.summary += ", " + counted(factors, "factor");
    }
    for (const std::string& choice : reading.choices) { loaded.summary += ", " + choice; }
    loaded.dropped.insert(loaded.dropped.end(), reading.unread.begin(), reading.unread.end());
    reading.warnings.insert(reading.warnings.end(), loaded.market.warnings().begin(), loaded.market.warnings().end());
    return loaded;
}

Loaded from_history(DatedHistory dated, Quantity quantity, const HistoryRules& rules, Reading& reading) {
    auto& [history, times, dropped, coverage] = dated;
    const bool prices = quantity == Quantity::prices;
    const model::Frequency frequency = model::frequency_of(times);
    std::string summary = worded("{}, {} of {}", counted(std::ssize(history.names), "asset"),
                                 counted(history.periods, "period"), prices ? "prices" : "returns");
    summary += times.empty()
                   ? ", no dates (taken as oldest first)"
                   : worded(", {} to {}, {}", iso_text(times.front()), iso_text(times.back()), frequency.name);
    const Digest digest = Digest().add(history.names, history.values, prices);
    return finished({estimate(std::move(history), rules.estimation, quantity), summary, frequency.periods_per_year,
                     std::move(dropped), digest, std::move(coverage), !times.empty()},
                    rules.estimation, reading);
}

/// The assets take their names and their order from the first of the files that has labels.
std::vector<std::string> match_assets(const std::vector<LabelledMatrix*>& files, Reading& reading) {
    const auto labelled =
        std::ranges::find_if(files, [](const LabelledMatrix* file) { return !file->row_labels.empty(); });
    const LabelledMatrix& leader = labelled != files.end() ? **labelled : *files.front();
    std::vector<std::string> names = leader.row_labels;
    for (LabelledMatrix* file : files) {
        if (!names.empty() && file->row_labels.empty()) { reading.chose(file->file + " matched by position"); }
        file->match_rows(names, leader.rows, leader.file);
    }
    while (names.size() < leader.rows) { names.push_back(std::to_string(names.size() + 1)); }
    return names;
}

/// The places of the assets that were asked for, or nothing if all were. It shortens `names` to those.
std::optional<std::vector<std::size_t>> keep_asked(std::vector<std::string>& names, const HistoryRules& rules,
                                                   Reading& reading) {
    refuse_history_rules(rules);
    if (!rules.choice.is_restricted()) { return {}; }
    rules.choice.check_found(names);
    std::vector<std::size_t> kept;
    for (std::size_t j = 0; j < names.size(); ++j) {
        if (rules.choice.is_asked(names[j])) {
            kept.push_back(j);
        } else {
            reading.unread.push_back(names[j]);
        }
    }
    std::erase_if(names, [&](const std::string& name) { return !rules.choice.is_asked(name); });
    return kept;
}

/// The two parts of a factor model come in two files, and so may come in two units.
void check_units(const Market& market, const FactorModel& model, Reading& reading) {
    const std::vector<double>& specific = model.specific_variance;
    std::vector<double> common(market.names().size());
    for (std::size_t j = 0; j < common.size() && common.size() == specific.size(); ++j) {
        common[j] = market.covariance(static_cast<int>(j), static_cast<int>(j)) - specific[j];
    }
    const double usual_common = model::median(common);
    const double usual_specific = model::median(specific);
    const auto [low, high] = std::minmax(usual_common, usual_specific);
    bool has_unit_diagonal = true;
    for (int i = 0; i < model.factors; ++i) {
        has_unit_diagonal = has_unit_diagonal && model.factor_covariance[i * (model.factors + 1UL)] == 1;
    }
    constexpr double beyond_any_market = 4; // a volatility of 200% a period
    constexpr double wide_apart = 100;
    constexpr double apart = 5;
    if (has_unit_diagonal && usual_common > std::max(apart * usual_specific, 1 / beyond_any_market)) {
        reading.warn("`factor_covariance` has ones on its diagonal, and gives a typical asset a variance of " +
                     model::figure(high, 3) +
                     "; if it is a correlation matrix, multiply it by the factors' volatilities");
    } else if (high > beyond_any_market && high > wide_apart * low && low > 0) {
        reading.warn(worded("a typical asset has a variance of {} from its factors and of {} from `specific_variance`; "
                            "if one of them is in percent squared, divide it by 10000",
                            model::figure(usual_common, 3), model::figure(usual_specific, 3)));
    }
}

/// Its `file` is what a summary calls it.
LabelledMatrix or_zeros(std::optional<LabelledMatrix> mean, std::size_t assets) {
    if (!mean) {
        return {.file = "means of zero", .rows = assets, .columns = 1, .values = std::vector<double>(assets)};
    }
    mean->file = "a mean";
    return std::move(*mean);
}

class FileLoader {
public:
    FileLoader(const Paths& paths, const HistoryRules& rules, Reading& reading)
        : paths_(paths), rules_(rules), reading_(reading) {}

    Loaded load(const Tables& tables) {
        check_one_source();
        if (has("covariance") || has("loadings")) { return from_moments(); }
        if (!has("prices") && !has("returns") && !has("orlib")) { return without_risk(tables); }
        Loaded loaded = has("orlib") ? from_orlib() : from_tables(has("prices") ? Quantity::prices : Quantity::returns);
        if (has("mean")) { replace_mean(loaded, paths_.at("mean").front(), reading_); }
        return loaded;
    }

private:
    [[nodiscard]] bool has(std::string_view option) const {
        const auto found = paths_.find(option);
        return found != paths_.end() && !found->second.empty();
    }

    [[nodiscard]] LabelledMatrix matrix(const std::string& option, Outline outline) const {
        return read_matrix(open_path(paths_.at(option).front(), reading_), reading_, outline);
    }

    [[noreturn]] static void refuse_sources() {
        refuse("give one source of data: `prices`, `returns`, `orlib`, `covariance`, or `loadings` with "
               "`factor_covariance` and `specific_variance`");
    }

    [[nodiscard]] std::optional<LabelledMatrix> given_mean() const {
        if (!has("mean") || paths_.at("mean").front() == zero_mean) { return {}; }
        return matrix("mean", Outline::means);
    }

    void check_one_source() const {
        const auto given = [](std::initializer_list<bool> flags) { return std::ranges::count(flags, true); };
        const auto factor_files = given({has("loadings"), has("factor_covariance"), has("specific_variance")});
        const auto sources = given({has("prices"), has("returns"), has("orlib"), has("covariance"), factor_files > 0});
        if (sources > 1 || (factor_files > 0 && factor_files < 3)) { refuse_sources(); }
        if (rules_.percent && !has("returns")) { refuse("`percent` goes with `returns`"); }
    }

    Loaded from_tables(Quantity quantity) {
        const std::vector<std::string>& files = paths_.at(quantity == Quantity::prices ? "prices" : "returns");
        DatedHistory dated =
            complete_history(read_tables(files, quantity, rules_, reading_), rules_, quantity, reading_);
        if (quantity == Quantity::returns && !rules_.percent) { refuse_unmarked_percent(dated.history); }
        return from_history(std::move(dated), quantity, rules_, reading_);
    }

    Loaded from_orlib() {
        std::variant<Moments, History> contents = read_orlib(Bytes(paths_.at("orlib").front()), reading_);
        if (Moments* moments = std::get_if<Moments>(&contents)) {
            const std::size_t assets = moments->names.size();
            return load_covariance(moments->names,
                                   LabelledMatrix{.rows = assets, .columns = 1, .values = moments->mean},
                                   {.rows = assets,
                                    .columns = assets,
                                    .values = std::move(moments->covariance),
                                    .rounding = moments->rounding},
                                   rules_, reading_);
        }
        const History& prices = std::get<History>(contents);
        DatedTable table{.rows = static_cast<std::size_t>(prices.periods)};
        // The index is there to be tracked, and cannot be bought.
        for (std::size_t j = lower_case(rules_.estimation.benchmark) == "index" ? 0 : 1; j < prices.names.size(); ++j) {
            table.series.push_back(
                {prices.names[j],
                 {prices.values.data() + j * table.rows, prices.values.data() + (j + 1) * table.rows}});
        }
        return load_history(std::move(table), Quantity::prices, rules_, reading_);
    }

    Loaded from_moments() {
        refuse_history_rules(rules_);
        std::optional<LabelledMatrix> mean = given_mean();
        const auto assets_of = [&](std::vector<LabelledMatrix*> files) {
            if (mean) { files.insert(files.begin(), &*mean); }
            return match_assets(files, reading_);
        };
        if (has("covariance")) {
            if (mean && mean->rows > model::max_dense_universe) {
                refuse("{}: {} assets, and the limit with a covariance is {}", mean->file, mean->rows,
                       model::max_dense_universe);
            }
            LabelledMatrix covariance = matrix("covariance", Outline::square);
            std::vector<std::string> names = assets_of({&covariance});
            covariance.match_columns(covariance.row_labels, names.size(), mean ? mean->file : covariance.file);
            return load_covariance(std::move(names), std::move(mean), std::move(covariance), rules_, reading_);
        }
        LabelledMatrix loadings = matrix("loadings", Outline::any);
        const LabelledMatrix factors = matrix("factor_covariance", Outline::square);
        LabelledMatrix specific = matrix("specific_variance", Outline::variances);
        std::vector<std::string> names = assets_of({&loadings, &specific});
        loadings.match_columns(factors.row_labels, factors.rows, factors.file);
        return load_factors(std::move(names), std::move(mean), std::move(loadings), factors, std::move(specific),
                            rules_, reading_);
    }

    Loaded without_risk(const Tables& tables) {
        refuse_history_rules(rules_);
        std::optional<LabelledMatrix> mean = given_mean();
        std::vector<std::string> names = mean ? match_assets({&*mean}, reading_) : assets_named_in(tables);
        if (names.empty() || !rules_.estimation.benchmark.empty()) { refuse_sources(); }
        if (const auto kept = keep_asked(names, rules_, reading_); kept && mean) { mean->keep_rows(*kept); }
        const std::vector<double> values = mean ? mean->values : std::vector<double>();
        const bool is_zero = !mean && has("mean");
        return finished({.market = Market::from_names(names, is_zero ? std::vector<double>(names.size()) : values),
                         .summary = counted(std::ssize(names), "asset") +
                                    (mean ? ", with a mean and no risk model"
                                          : (is_zero ? " from the limits' tables, with means of zero and no risk model"
                                                     : " from the limits' tables, with no market")),
                         .digest = Digest().add(names, values)},
                        rules_.estimation, reading_);
    }

    const Paths& paths_;
    const HistoryRules& rules_;
    Reading& reading_;
};

} // namespace

Loaded load_market(const Paths& paths, const HistoryRules& rules, Reading& reading, const Tables& tables) {
    return FileLoader(paths, rules, reading).load(tables);
}

Loaded load_history(DatedTable table, Quantity quantity, const HistoryRules& rules, Reading& reading) {
    return from_history(complete_history(std::move(table), rules, quantity, reading), quantity, rules, reading);
}

Loaded load_covariance(std::vector<std::string> names, std::optional<LabelledMatrix> mean, LabelledMatrix covariance,
                       const HistoryRules& rules, Reading& reading) {
    LabelledMatrix means = or_zeros(std::move(mean), names.size());
    if (const auto kept = keep_asked(names, rules, reading)) {
        means.keep_rows(*kept);
        covariance.keep_rows(*kept);
        covariance.keep_columns(*kept);
    }
    return finished(
        {.market = Market::from_covariance(names, means.values, covariance.values,
                                           spelled_as_in(names, rules.estimation.benchmark), covariance.rounding),
         .summary = counted(std::ssize(names), "asset") + ", with " + means.file + " and a covariance",
         .digest = Digest().add(names, means.values, covariance.values)},
        rules.estimation, reading);
}

Loaded load_factors(std::vector<std::string> names, std::optional<LabelledMatrix> mean, LabelledMatrix loadings,
                    const LabelledMatrix& factors, LabelledMatrix specific, const HistoryRules& rules,
                    Reading& reading) {
    LabelledMatrix means = or_zeros(std::move(mean), names.size());
    if (const auto kept = keep_asked(names, rules, reading)) {
        for (LabelledMatrix* matrix : {&means, &loadings, &specific}) { matrix->keep_rows(*kept); }
    }
    const FactorModel model{static_cast<int>(factors.rows), std::move(loadings.values), factors.values,
                            std::move(specific.values),
                            loadings.column_labels.empty() ? factors.column_labels : loadings.column_labels};
    const Market market = Market::from_factors(names, means.values, model,
                                               spelled_as_in(names, rules.estimation.benchmark), factors.rounding);
    check_units(market, model, reading);
    return finished(
        {.market = market,
         .summary =
             counted(std::ssize(names), "asset") + ", with " + means.file + " and " + counted(model.factors, "factor"),
         .digest = Digest().add(names, means.values, model.loadings, model.factor_covariance, model.specific_variance)},
        rules.estimation, reading);
}

} // namespace sparsefolio::readers
