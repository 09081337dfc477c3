#include "host/cli/record.hpp"

#include "host/cli/arguments.hpp"
#include "host/cli/json_tables.hpp"
#include "host/model/target.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <charconv>

namespace sparsefolio::cli {

namespace {

/// What `read(cursor)` makes of the whole text.
template <class Read> auto read_whole(std::string_view text, Read read) {
    JsonCursor cursor(text);
    auto value = read(cursor);
    cursor.expect_end();
    return value;
}

template <class Whole> Whole whole_in(const Record& record, const std::string& pointer) {
    const std::string_view text = record[pointer];
    Whole value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size()) {
        throw std::runtime_error(pointer + " is no count");
    }
    return value;
}

/// An object whose keys are the items' assets.
template <class Item, class Append> std::string by_asset(const std::vector<Item>& items, Append append) {
    return json_list("{}", items, [&](std::string& text, const Item& item) {
        append_json(text, item.asset);
        append(text += ':', item);
    });
}

std::string text_of_weights(const std::vector<Holding>& holdings) {
    return by_asset(holdings, [](std::string& text, const Holding& own) { append_json(text, own.weight); });
}

std::vector<Holding> weights_in(std::string_view text) {
    return read_whole(text, [](JsonCursor& cursor) {
        std::vector<Holding> holdings;
        cursor.list("{}", [&] { holdings.push_back({cursor.key(), cursor.number()}); });
        return holdings;
    });
}

void put_scores(Record& record, const std::string& owner, const std::optional<OutOfSample>& scores) {
    if (!scores) { return; }
    const std::string object = owner + "/out_of_sample";
    record.set(object + "/periods", std::to_string(scores->periods));
    record.set(object + "/mean", json_text(scores->mean));
    record.set(object + "/deviation", json_text(scores->deviation));
    record.set(object + "/sharpe", json_text(scores->sharpe));
}

std::optional<OutOfSample> scores_in(const Record& record, const std::string& owner) {
    const std::string object = owner + "/out_of_sample";
    if (!record.has(object + "/periods")) { return {}; }
    return OutOfSample{whole_in<int>(record, object + "/periods"), record.number(object + "/mean"),
                       record.number(object + "/deviation"), record.number(object + "/sharpe")};
}

void append_shares(std::string& text, const ShareOrder& order) {
    if (order.shares == std::round(order.shares) && std::abs(order.shares) < 0x1p53) {
        text += std::to_string(static_cast<long>(order.shares));
    } else {
        append_json(text, order.shares);
    }
}

void append_lot(std::string& text, const LotSold& lot) {
    append_json(text += R"({"asset":)", lot.asset);
    append_json(text += R"(,"shares":)", lot.shares);
    append_json(text += R"(,"cost":)", lot.cost);
    text += R"(,"acquired":)";
    lot.acquired ? append_json(text, model::day_text(*lot.acquired)) : append_json(text, NAN);
    append_json(text += R"(,"tax":)", lot.tax);
    if (!lot.id.empty()) { append_json(text += R"(,"lot_id":)", lot.id); }
    text += '}';
}

LotSold read_lot(JsonCursor& cursor) {
    LotSold lot;
    cursor.list("{}", [&] {
        const std::string key = cursor.key();
        if (key == "asset" || key == "lot_id") {
            (key == "asset" ? lot.asset : lot.id) = cursor.string();
        } else if (key != "acquired") {
            (key == "shares" ? lot.shares : (key == "cost" ? lot.cost : lot.tax)) = cursor.number();
        } else if (!cursor.takes_null()) {
            lot.acquired = model::day_of(request::parse_boundary("acquired", cursor.string(), {}, false));
        }
    });
    return lot;
}

void put_orders(Record& record, const Orders& orders) {
    record.set("/orders", by_asset(orders.orders, append_shares));
    record.set("/order_prices",
               by_asset(orders.orders, [](std::string& text, const ShareOrder& own) { append_json(text, own.price); }));
    record.set("/worth", json_text(orders.worth));
    record.set("/cash", json_text(orders.cash));
    record.set("/costs", json_text(orders.costs));
    record.set("/tax", json_text(orders.tax));
    record.set("/lots_sold", json_list("[]", orders.lots_sold, append_lot));
}

Orders orders_in(const Record& record) {
    Orders orders{.worth = record.number("/worth"),
                  .cash = record.number("/cash"),
                  .costs = record.number("/costs"),
                  .tax = record.number("/tax")};
    const std::vector<Holding> prices = weights_in(record["/order_prices"]);
    for (auto& [asset, shares] : weights_in(record["/orders"])) {
        orders.orders.push_back({std::move(asset), shares, prices.at(orders.orders.size()).weight});
    }
    orders.lots_sold = read_whole(record["/lots_sold"], [](JsonCursor& cursor) {
        std::vector<LotSold> lots;
        cursor.list("[]", [&] { lots.push_back(read_lot(cursor)); });
        return lots;
    });
    return orders;
}

/// The value of an enumeration, up to `last`, that `to_string` spells so.
template <class Enum> Enum named(const std::string& name, Enum last) {
    for (int value = 0; value <= static_cast<int>(last); ++value) {
        if (name == to_string(static_cast<Enum>(value))) { return static_cast<Enum>(value); }
    }
    throw std::runtime_error("'" + name + "' is no status or objective");
}

std::string case_pointer(const request::Option& option) { return std::string("/case/") + option.name; }

} // namespace

void Record::set(std::string_view pointer, std::string json) {
    const auto known = std::ranges::find_if(fields_, [&](const auto& field) { return field.first == pointer; });
    (known != fields_.end() ? *known : fields_.emplace_back(pointer, "")).second = std::move(json);
}

std::string_view Record::operator[](std::string_view pointer) const {
    const auto known = std::ranges::find_if(fields_, [&](const auto& field) { return field.first == pointer; });
    return known != fields_.end() ? known->second : std::string_view();
}

double Record::number(std::string_view pointer) const {
    return has(pointer) ? read_whole((*this)[pointer], std::mem_fn(&JsonCursor::number)) : NAN;
}

std::string Record::string(std::string_view pointer) const {
    return has(pointer) ? read_whole((*this)[pointer], std::mem_fn(&JsonCursor::string)) : "";
}

std::string Record::json() const {
    std::string text = "{";
    std::string_view open = "/"; // the object that the last field was in
    const auto close = [&] {
        open = open.substr(0, open.rfind('/', open.size() - 2) + 1);
        text += '}';
    };
    for (const auto& [pointer, value] : fields_) {
        while (!pointer.starts_with(open)) { close(); }
        if (text.size() > 1) { text += ','; }
        for (std::size_t slash = 0; (slash = pointer.find('/', open.size())) != std::string::npos;) {
            append_json(text, std::string_view(pointer).substr(open.size(), slash - open.size()));
            text += ":{";
            open = std::string_view(pointer).substr(0, slash + 1);
        }
        append_json(text, std::string_view(pointer).substr(open.size()));
        (text += ':') += value;
    }
    while (open.size() > 1) { close(); }
    return text += '}';
}

/// JSON text has no tab or line end of its own.
std::string Record::packed() const {
    std::string text;
    for (const auto& [pointer, value] : fields_) { (((text += pointer) += '\t') += value) += '\n'; }
    return text;
}

Record Record::unpacked(std::string_view text) {
    Record record;
    for (std::size_t end = 0; (end = text.find('\n')) != std::string_view::npos; text.remove_prefix(end + 1)) {
        const std::size_t tab = text.find('\t');
        record.fields_.emplace_back(text.substr(0, tab), text.substr(tab + 1, end - tab - 1));
    }
    return record;
}

std::string solver_name() { return std::string("sparsefolio ") + version(); }

void put_result(Record& record, const Result& result) {
    const bool found = result.has_portfolio();
    const auto score = [&](double value) {
        return model::is_count(result.objective) && std::isfinite(value) ? std::to_string(static_cast<int>(value))
                                                                         : json_text(value);
    };
    record.set("/status", json_text(to_string(result.status)));
    record.set("/count", std::to_string(result.count()));
    record.set("/lower_bound", score(result.lower_bound));
    record.set("/weights", text_of_weights(result.weights));
    record.set("/expected_return", json_text(found ? result.expected_return : NAN));
    record.set("/variance", json_text(found ? result.variance : NAN));
    record.set("/device", json_text(result.device));
    record.set("/seed", std::to_string(result.seed));
    record.set("/local_searches", std::to_string(result.local_searches));
    record.set("/seconds", json_text(result.seconds));
    record.set("/seconds_to_best", json_text(result.seconds_to_best));
    record.set("/objective", json_text(to_string(result.objective)));
    record.set("/value", score(result.value));
    record.set("/bound", score(result.bound));
    record.set("/gap", json_text(result.gap));
    if (found && result.cash_weight() != 0) { record.set("/cash_weight", json_text(result.cash_weight())); }
    if (result.turnover) {
        record.set("/trades", text_of_weights(result.trades));
        record.set("/turnover", json_text(*result.turnover));
    }
    if (result.penalties) { record.set("/penalties", json_text(*result.penalties)); }
    if (result.orders) { put_orders(record, *result.orders); }
    if (!result.eased.empty()) { record.set("/eased", json_table(result.eased)); }
    if (const std::optional<Explanation>& why = result.explanation) {
        record.set("/limits", json_table(why->limits));
        record.set("/risk/by_factor", json_table(why->risk_by_factor));
        record.set("/risk/by_asset", json_table(why->risk_by_asset));
        record.set("/reasons", json_table(why->reasons));
    }
    put_scores(record, "", result.out_of_sample);
    if (result.markowitz) {
        record.set("/markowitz/count", std::to_string(result.markowitz->count));
        record.set("/markowitz/variance", json_text(result.markowitz->variance));
        put_scores(record, "/markowitz", result.markowitz->out_of_sample);
    }
    if (!result.message.empty()) { record.set("/message", json_text(with_flags(result.message))); }
    if (!result.warnings.empty()) {
        record.set("/warnings", json_list("[]", result.warnings, [](std::string& text, const std::string& warning) {
                       append_json(text, with_flags(warning));
                   }));
    }
}

Result result_from(const Record& record) {
    Result result{.status = named(record.string("/status"), Status::unknown),
                  .weights = weights_in(record["/weights"]),
                  .lower_bound = record.number("/lower_bound"),
                  .expected_return = record.number("/expected_return"),
                  .variance = record.number("/variance"),
                  .out_of_sample = scores_in(record, ""),
                  .message = record.string("/message"),
                  .device = record.string("/device"),
                  .seed = whole_in<std::uint64_t>(record, "/seed"),
                  .local_searches = whole_in<long>(record, "/local_searches"),
                  .seconds = record.number("/seconds"),
                  .seconds_to_best = record.number("/seconds_to_best"),
                  .objective = named(record.string("/objective"), Objective::sharpe),
                  .value = record.number("/value"),
                  .bound = record.number("/bound"),
                  .gap = record.number("/gap")};
    if (record.has("/trades")) { result.trades = weights_in(record["/trades"]); }
    if (record.has("/penalties")) { result.penalties = record.number("/penalties"); }
    if (record.has("/turnover")) { result.turnover = record.number("/turnover"); }
    if (record.has("/orders")) { result.orders = orders_in(record); }
    if (record.has("/eased")) { result.eased = table_in<EasedLimit>(record["/eased"]); }
    if (record.has("/limits")) {
        result.explanation = {table_in<LimitUse>(record["/limits"]), table_in<RiskPart>(record["/risk/by_factor"]),
                              table_in<RiskPart>(record["/risk/by_asset"]), table_in<Reason>(record["/reasons"])};
    }
    if (record.has("/markowitz/count")) {
        result.markowitz = {whole_in<int>(record, "/markowitz/count"), record.number("/markowitz/variance"),
                            scores_in(record, "/markowitz")};
    }
    if (record.has("/warnings")) {
        JsonCursor cursor(record["/warnings"]);
        cursor.list("[]", [&] { result.warnings.push_back(cursor.string()); });
    }
    return result;
}

void put_case(Record& record, const model::Case& each) {
    if (!each.account.empty()) { record.set("/case/account", json_text(each.account)); }
    bool is_empty = each.account.empty();
    for (const request::Option* option : request::case_options()) {
        if (const std::optional<double> value = option->get(each)) {
            const bool is_whole = option->is_whole() || option->name == std::string_view("seed");
            record.set(case_pointer(*option),
                       option->is_choice()
                           ? json_text(option->word_at(*value))
                           : (is_whole ? std::to_string(static_cast<long>(*value)) : json_text(*value)));
            is_empty = false;
        }
    }
    if (is_empty) { record.set("/case", "{}"); }
}

model::Case case_from(const Record& record, model::Case fixed) {
    fixed.account = record.string("/case/account");
    for (const request::Option* option : request::case_options()) {
        if (const std::string pointer = case_pointer(*option); record.has(pointer)) {
            option->put(fixed, option->is_choice() ? option->place_of(record.string(pointer)) : record.number(pointer));
        }
    }
    return fixed;
}

Record record_of(const model::Case& each, const Result& result) {
    Record record;
    put_result(record, result);
    put_case(record, each);
    if (!each.account.empty()) { record.set("/account", json_text(each.account)); }
    return record;
}

} // namespace sparsefolio::cli
