#include "host/data/market/load.hpp"

#include "host/data/tables/matrices.hpp"
#include "host/data/tables/orlib.hpp"
#include "host/input/name_index.hpp"
#include "host/model/market_data.hpp"
#include "host/model/wording.hpp"

namespace sparsefolio::data {

namespace {

using model::counted;

/// As fractions, one return in a hundred would lose more than everything.
void refuse_unmarked_percent(const History& returns) {
    const auto ruinous = std::ranges::count_if(returns.values, [](double value) { return value < -1; });
    if (ruinous > 1 && 100 * ruinous > std::ssize(returns.values)) {
        refuse("{} of the returns are below -1, so they look like percentages; if they are, add `percent`", ruinous);
    }
}

Loaded from_table(DatedTable table, Quantity quantity, const Source& source, Reading& reading) {
    auto [history, times, dropped] = complete_history(std::move(table), source.rules, quantity, reading);
    const bool prices = quantity == Quantity::prices;
    const model::Frequency frequency = model::frequency_of(times);
    std::string summary = worded("{}, {} of {}", counted(std::ssize(history.names), "asset"),
                                 counted(history.periods, "period"), prices ? "prices" : "returns");
    summary += times.empty()
                   ? ", no dates (taken as oldest first)"
                   : worded(", {} to {}, {}", iso_text(times.front()), iso_text(times.back()), frequency.name);
    if (!prices && !source.rules.percent) { refuse_unmarked_percent(history); }
    const Digest digest = Digest().add(history.names, history.values, prices);
    return {estimate(std::move(history), source.rules.estimation, quantity), summary, frequency.periods_per_year,
            dropped, digest};
}

Loaded from_history(const Source& source, Reading& reading) {
    const Quantity quantity = source.prices.empty() ? Quantity::returns : Quantity::prices;
    const std::vector<std::string>& paths = source.prices.empty() ? source.returns : source.prices;
    return from_table(read_tables(paths, reading, {.quantity = quantity, .percent = source.rules.percent}), quantity,
                      source, reading);
}

Loaded from_orlib(const Source& source, Reading& reading) {
    std::variant<Moments, History> contents = read_orlib(Bytes(source.orlib), reading);
    if (Moments* moments = std::get_if<Moments>(&contents)) {
        refuse_history_rules(source.rules);
        const std::string summary = counted(std::ssize(moments->names), "asset") + ", with a mean and a covariance";
        return {Market::from_covariance(moments->names, moments->mean, moments->covariance,
                                        source.rules.estimation.benchmark, moments->rounding),
                summary,
                {},
                {},
                Digest().add(moments->names, moments->mean, moments->covariance)};
    }
    const History& prices = std::get<History>(contents);
    DatedTable table{.rows = static_cast<std::size_t>(prices.periods)};
    // The index is there to be tracked, and cannot be bought.
    for (std::size_t j = lower_case(source.rules.estimation.benchmark) == "index" ? 0 : 1; j < prices.names.size();
         ++j) {
        table.series.push_back(
            {prices.names[j], {prices.values.data() + j * table.rows, prices.values.data() + (j + 1) * table.rows}});
    }
    return from_table(std::move(table), Quantity::prices, source, reading);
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

Loaded from_moments(const Source& source, Reading& reading) {
    refuse_history_rules(source.rules);
    LabelledMatrix mean = read_matrix(Bytes(source.mean), reading, Outline::vector);
    if (!source.covariance.empty()) {
        LabelledMatrix covariance = read_matrix(Bytes(source.covariance), reading, Outline::square);
        const std::vector<std::string> names = match_assets({&mean, &covariance}, reading);
        covariance.match_columns(covariance.row_labels, names.size(), mean.file);
        return {Market::from_covariance(names, mean.values, covariance.values,
                                        spelled_as_in(names, source.rules.estimation.benchmark), covariance.rounding),
                counted(std::ssize(names), "asset") + ", with a mean and a covariance",
                {},
                {},
                Digest().add(names, mean.values, covariance.values)};
    }
    LabelledMatrix loadings = read_matrix(Bytes(source.loadings), reading, Outline::any);
    const LabelledMatrix factors = read_matrix(Bytes(source.factor_covariance), reading, Outline::square);
    LabelledMatrix specific = read_matrix(Bytes(source.specific_variance), reading, Outline::vector);
    const std::vector<std::string> names = match_assets({&mean, &loadings, &specific}, reading);
    loadings.match_columns(factors.row_labels, factors.rows, factors.file);
    const FactorModel model{static_cast<int>(factors.rows), std::move(loadings.values), factors.values,
                            specific.values};
    return {Market::from_factors(names, mean.values, model, spelled_as_in(names, source.rules.estimation.benchmark),
                                 factors.rounding),
            counted(std::ssize(names), "asset") + ", with a mean and " + counted(model.factors, "factor"),
            {},
            {},
            Digest().add(names, mean.values, model.loadings, model.factor_covariance, model.specific_variance)};
}

void check_one_source(const Source& source) {
    const auto given = [](std::initializer_list<bool> flags) { return std::ranges::count(flags, true); };
    const auto factor_files =
        given({!source.loadings.empty(), !source.factor_covariance.empty(), !source.specific_variance.empty()});
    const auto sources = given({!source.prices.empty(), !source.returns.empty(), !source.orlib.empty(),
                                !source.covariance.empty(), factor_files > 0});
    const bool moments = !source.covariance.empty() || factor_files > 0;
    if (sources != 1 || moments == source.mean.empty() || (factor_files > 0 && factor_files < 3)) {
        refuse("give one source of data: `prices`, `returns`, `orlib`, `mean` with `covariance`, or `mean` with "
               "`loadings`, `factor_covariance` and `specific_variance`");
    }
    if (source.rules.percent && source.returns.empty()) { refuse("`percent` goes with `returns`"); }
}

} // namespace

Loaded load_market(const Source& source, Reading& reading) {
    check_one_source(source);
    const auto load = !source.mean.empty() ? from_moments : (!source.orlib.empty() ? from_orlib : from_history);
    Loaded loaded = load(source, reading);
    const Estimation& estimation = source.rules.estimation;
    loaded.digest.add(estimation.log_returns, estimation.train, estimation.estimator == Estimator::ledoit_wolf,
                      estimation.benchmark);
    if (estimation.estimator == Estimator::factor) {
        const int factors = data_of(loaded.market).covariance.view().rank;
        loaded.digest.add(factors);
        loaded.summary += ", " + counted(factors, "factor");
    }
    for (const std::string& choice : reading.choices) { loaded.summary += ", " + choice; }
    reading.warnings.insert(reading.warnings.end(), loaded.market.warnings().begin(), loaded.market.warnings().end());
    return loaded;
}

} // namespace sparsefolio::data
