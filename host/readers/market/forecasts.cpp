#include "host/readers/market/forecasts.hpp"

#include "host/model/market_data.hpp"
#include "host/request/text/name_index.hpp"
#include "host/request/text/words.hpp"

#include <utility>

namespace sparsefolio::readers {

namespace {

/// A forecast for the benchmark is taken off the others. Those for assets that were dropped from the data go with them.
std::vector<double> matched_forecasts(LabelledMatrix forecasts, const Loaded& loaded) {
    const model::MarketData& market = data_of(loaded.market);
    if (forecasts.row_labels.empty()) {
        if (!loaded.dropped.empty()) {
            refuse("{} has no names, and assets were dropped from the data; add their names", forecasts.file);
        }
        forecasts.match_rows({}, market.names.size(), "the data");
        return std::move(forecasts.values);
    }
    const NameIndex assets(market.names);
    const NameIndex dropped(loaded.dropped);
    std::vector<double> mean(market.names.size(), NAN);
    double of_benchmark = 0;
    std::vector<std::string> strangers;
    for (std::size_t row = 0; row < forecasts.rows; ++row) {
        const std::string& label = forecasts.row_labels[row];
        if (const std::optional<std::size_t> asset = assets.find(label)) {
            if (!std::isnan(std::exchange(mean[*asset], forecasts.values[row]))) {
                refuse("{}: {} appears more than once", forecasts.file, shown(label));
            }
        } else if (!market.benchmark.empty() && lower_case(label) == lower_case(market.benchmark)) {
            of_benchmark = forecasts.values[row];
        } else if (!dropped.find(label)) {
            strangers.push_back(shown(label));
        }
    }
    if (!strangers.empty()) {
        refuse("{} has forecasts for what is not in the data: {}", forecasts.file, model::listed(strangers));
    }
    std::vector<std::string> lacking;
    for (std::size_t j = 0; j < mean.size(); ++j) {
        mean[j] -= of_benchmark;
        if (std::isnan(mean[j])) { lacking.push_back(shown(market.names[j])); }
    }
    if (!lacking.empty()) {
        refuse("{} has no forecast for {}; add them, or choose the others with `assets`", forecasts.file,
               model::listed(lacking));
    }
    return mean;
}

} // namespace

void replace_mean(Loaded& loaded, const std::string& path, Reading& reading) {
    std::vector<double> mean =
        path == zero_mean ? std::vector<double>(loaded.market.names().size())
                          : matched_forecasts(read_matrix(open_path(path, reading), reading, Outline::means), loaded);
    loaded.digest.add(mean);
    loaded.summary += path == zero_mean ? ", with means of zero" : ", with forecasts for the means";
    loaded.market = loaded.market.with_mean(std::move(mean));
}

} // namespace sparsefolio::readers
