#include "host/readers/tables/orlib.hpp"

#include "host/readers/cells/sheets.hpp"
#include "host/readers/tables/table_size.hpp"
#include "host/request/text/words.hpp"

#include <cmath>
#include <numeric>

namespace sparsefolio::readers {

namespace {

constexpr int max_port_assets = 10'000;

/// The file as one stream of numbers, however they are spread over lines.
class Numbers {
public:
    Numbers(Bytes bytes, Reading& reading) : sheet_(first_sheet(std::move(bytes), reading)) {
        std::vector<std::size_t> columns(8);
        std::iota(columns.begin(), columns.end(), 0);
        sheet_.settle_decimal(columns);
    }

    [[nodiscard]] const std::string& name() const { return sheet_.name(); }

    bool at_end() {
        for (;; ++column_) {
            if (column_ >= row_.size()) {
                const long line = row_.line;
                column_ = 0;
                if (!sheet_.next(row_)) {
                    row_ = {.line = line};
                    return true;
                }
            }
            if (!row_[column_].empty()) { return false; }
        }
    }

    bool next_is_count() { return !at_end() && is_whole(row_[column_]) && row_[column_] != "0"; }

    double next(const char* what, double low, double high) {
        if (at_end()) { refuse("{}: the file ends where {} should follow", sheet_.place(row_.line), what); }
        const double value = sheet_.number(row_, column_).value;
        if (value < low || value > high) { refuse_here(worded("{} is not {}", shown(row_[column_]), what)); }
        ++column_;
        return value;
    }

    int next_whole(const char* what, int high) {
        if (!at_end() && !is_whole(row_[column_])) { refuse_here(worded("{} is not {}", shown(row_[column_]), what)); }
        return static_cast<int>(next(what, 1, high));
    }

    [[noreturn]] void refuse_here(const std::string& problem) const { sheet_.refuse_cell(row_, column_, problem); }

private:
    Sheet sheet_;
    Row row_;
    std::size_t column_ = 0;
};

std::vector<std::string> numbered(int count) {
    std::vector<std::string> names;
    for (int j = 1; j <= count; ++j) { names.push_back(std::to_string(j)); }
    return names;
}

Moments read_port(Numbers& numbers, int assets) {
    if (assets > max_port_assets) {
        refuse("{}: {} assets, and the limit for a port file is {}", numbers.name(), assets, max_port_assets);
    }
    Moments moments{.names = numbered(assets)};
    std::vector<double> deviation;
    for (int j = 0; j < assets; ++j) {
        moments.mean.push_back(numbers.next("a mean", -HUGE_VAL, HUGE_VAL));
        deviation.push_back(numbers.next("a standard deviation", 0, HUGE_VAL));
    }
    const auto n = static_cast<std::size_t>(assets);
    struct Pair {
        int first;
        int second;
        double correlation;
    };
    std::vector<Pair> pairs; // read before the matrix is made, which a short file must not cost
    while (pairs.size() < n * (n + 1) / 2) {
        pairs.push_back({numbers.next_whole("an asset's number", assets) - 1,
                         numbers.next_whole("an asset's number", assets) - 1, numbers.next("a correlation", -1, 1)});
    }
    moments.covariance.assign(n * n, NAN);
    for (const auto [i, j, correlation] : pairs) {
        if (!std::isnan(moments.covariance[i * n + j])) {
            refuse("{}: the pair {} {} appears twice", numbers.name(), i + 1, j + 1);
        }
        moments.covariance[i * n + j] = moments.covariance[j * n + i] = correlation * deviation[i] * deviation[j];
    }
    constexpr double last_place = 1e-6; // of the library's correlations
    moments.rounding =
        last_place * std::inner_product(deviation.begin(), deviation.end(), deviation.begin(), 0.0) / assets;
    return moments;
}

History read_indtrack(Numbers& numbers, int assets, Reading& reading) {
    History prices{.names = numbered(assets), .periods = numbers.next_whole("the number of periods", max_rows) + 1};
    prices.names.insert(prices.names.begin(), "index");
    check_table_size(numbers.name(), prices.names.size(), prices.periods);
    for (std::size_t series = 0; series < prices.names.size() || !numbers.at_end(); ++series) {
        if (series == prices.names.size()) {
            prices.names.push_back(std::to_string(series));
            check_table_size(numbers.name(), prices.names.size(), prices.periods);
        }
        for (int t = 0; t < prices.periods; ++t) {
            prices.values.push_back(numbers.next("a price", -HUGE_VAL, HUGE_VAL));
        }
    }
    if (std::ssize(prices.names) > assets + 1) {
        reading.warnings.push_back(worded("{}: its first line promises {} assets, and it has {}, which were all read",
                                          numbers.name(), assets, prices.names.size() - 1));
    }
    return prices;
}

} // namespace

std::variant<Moments, History> read_orlib(Bytes bytes, Reading& reading) {
    Numbers numbers(std::move(bytes), reading);
    const int assets = numbers.next_whole("the number of assets", 200'000);
    std::variant<Moments, History> contents;
    if (numbers.next_is_count()) {
        contents = read_indtrack(numbers, assets, reading);
    } else {
        contents = read_port(numbers, assets);
    }
    if (!numbers.at_end()) {
        numbers.refuse_here("the file goes on after the last number that its first line promises");
    }
    return contents;
}

} // namespace sparsefolio::readers
