#include "host/cli/json.hpp"

#include "host/cli/arguments.hpp"
#include "host/model/target.hpp"

namespace sparsefolio::cli {

namespace {

double number_or_nan(const Json& json) { return json.is_null() ? NAN : json.get<double>(); }

/// The names are known to differ, which spares a search of the object for each.
Json by_asset(const std::vector<Holding>& holdings) {
    Json::object_t object;
    object.reserve(holdings.size());
    for (const auto& [asset, weight] : holdings) { object.Container::emplace_back(asset, weight); }
    return object;
}

std::vector<Holding> holdings_in(const Json& json) {
    std::vector<Holding> holdings;
    for (const auto& [asset, weight] : json.items()) { holdings.push_back({asset, weight}); }
    return holdings;
}

void put_scores(Json& json, const std::optional<OutOfSample>& scores) {
    if (!scores) { return; }
    json["out_of_sample"] = {{"periods", scores->periods},
                             {"mean", scores->mean},
                             {"deviation", scores->deviation},
                             {"sharpe", scores->sharpe}};
}

std::optional<OutOfSample> scores_in(const Json& json) {
    if (!json.contains("out_of_sample")) { return {}; }
    const Json& scores = json["out_of_sample"];
    return OutOfSample{scores.at("periods"), scores.at("mean"), number_or_nan(scores.value("deviation", Json())),
                       number_or_nan(scores.value("sharpe", Json()))};
}

/// A list in braces would be copied several times over, and an account may sell from hundreds of lots.
Json fields_of(const LotSold& lot) {
    Json::object_t fields;
    fields.reserve(5);
    fields.emplace("asset", lot.asset);
    fields.emplace("shares", lot.shares);
    fields.emplace("cost", lot.cost);
    fields.emplace("acquired", lot.acquired ? Json(model::day_text(*lot.acquired)) : Json());
    fields.emplace("tax", lot.tax);
    return fields;
}

void put_orders(Json& json, const Orders& orders) {
    Json::object_t shares;
    Json::object_t prices;
    shares.reserve(orders.orders.size());
    prices.reserve(orders.orders.size());
    for (const ShareOrder& order : orders.orders) {
        const bool is_whole = order.shares == std::round(order.shares) && std::abs(order.shares) < 0x1p53;
        shares.Container::emplace_back(order.asset, is_whole ? Json(std::llround(order.shares)) : Json(order.shares));
        prices.Container::emplace_back(order.asset, order.price);
    }
    json["orders"] = std::move(shares);
    json["order_prices"] = std::move(prices);
    json["worth"] = orders.worth;
    json["cash"] = orders.cash;
    json["costs"] = orders.costs;
    json["tax"] = orders.tax;
    Json& lots = json["lots_sold"] = Json::array();
    for (const LotSold& lot : orders.lots_sold) { lots.push_back(fields_of(lot)); }
}

Orders orders_in(const Json& json) {
    Orders orders{.worth = json.at("worth"), .cash = json.at("cash"), .costs = json.at("costs"), .tax = json.at("tax")};
    auto price = json.at("order_prices").begin();
    for (const auto& [asset, shares] : json.at("orders").items()) {
        orders.orders.push_back({asset, shares, *price++});
    }
    for (const Json& lot : json.at("lots_sold")) {
        orders.lots_sold.push_back({lot.at("asset"), lot.at("shares"), lot.at("cost"), {}, lot.at("tax")});
        if (const Json& day = lot.at("acquired"); day.is_string()) {
            orders.lots_sold.back().acquired = model::day_of(request::parse_boundary("acquired", day, {}, false));
        }
    }
    return orders;
}

} // namespace

Json json_of(const Result& result) {
    const bool found = result.has_portfolio();
    const auto score = [&](double value) {
        return model::is_count(result.objective) && std::isfinite(value) ? Json(static_cast<int>(value)) : Json(value);
    };
    // An object that grows copies all its values, since their keys are const.
    constexpr std::size_t most_fields = 32;
    Json json = Json::object();
    json.get_ref<Json::object_t&>().reserve(most_fields);
    json["status"] = to_string(result.status);
    json["count"] = result.count();
    json["lower_bound"] = score(result.lower_bound);
    json["weights"] = by_asset(result.weights);
    json["expected_return"] = found ? Json(result.expected_return) : Json();
    json["variance"] = found ? Json(result.variance) : Json();
    json["device"] = result.device;
    json["seed"] = result.seed;
    json["local_searches"] = result.local_searches;
    json["seconds"] = result.seconds;
    json["seconds_to_best"] = result.seconds_to_best;
    json["objective"] = to_string(result.objective);
    json["value"] = score(result.value);
    json["bound"] = score(result.bound);
    json["gap"] = result.gap;
    if (found && result.cash_weight() != 0) { json["cash_weight"] = result.cash_weight(); }
    if (result.turnover) {
        json["trades"] = by_asset(result.trades);
        json["turnover"] = *result.turnover;
    }
    if (result.orders) { put_orders(json, *result.orders); }
    put_scores(json, result.out_of_sample);
    if (result.markowitz) {
        json["markowitz"] = {{"count", result.markowitz->count}, {"variance", result.markowitz->variance}};
        put_scores(json["markowitz"], result.markowitz->out_of_sample);
    }
    if (!result.message.empty()) { json["message"] = with_flags(result.message); }
    for (const std::string& warning : result.warnings) { json["warnings"].push_back(with_flags(warning)); }
    return json;
}

Result result_from(const Json& json) {
    Result result{.weights = holdings_in(json.at("weights")),
                  .lower_bound = number_or_nan(json.value("lower_bound", Json())),
                  .expected_return = number_or_nan(json.value("expected_return", Json())),
                  .variance = number_or_nan(json.value("variance", Json())),
                  .out_of_sample = scores_in(json),
                  .message = json.value("message", ""),
                  .device = json.at("device"),
                  .seed = json.at("seed"),
                  .local_searches = json.at("local_searches"),
                  .seconds = json.at("seconds"),
                  .seconds_to_best = json.at("seconds_to_best"),
                  .value = number_or_nan(json.value("value", Json())),
                  .bound = number_or_nan(json.value("bound", Json())),
                  .gap = number_or_nan(json.value("gap", Json())),
                  .trades = holdings_in(json.value("trades", Json::object())),
                  .warnings = json.value("warnings", std::vector<std::string>())};
    if (json.contains("turnover")) { result.turnover = json["turnover"].get<double>(); }
    if (json.contains("orders")) { result.orders = orders_in(json); }
    request::Request request;
    request::find_option("objective")->set(request, json.at("objective").get<std::string>());
    result.objective = request.target.objective.value_or(Objective::variance);
    for (const Status status : {Status::optimal, Status::feasible, Status::infeasible}) {
        if (json.at("status") == to_string(status)) { result.status = status; }
    }
    if (json.contains("markowitz")) {
        const Json& markowitz = json["markowitz"];
        result.markowitz = {markowitz.at("count"), markowitz.at("variance"), scores_in(markowitz)};
    }
    return result;
}

Json json_of(const model::Case& each) {
    Json json = Json::object();
    if (!each.account.empty()) { json["account"] = each.account; }
    for (const request::Option* option : request::case_options()) {
        if (const std::optional<double> value = option->get(each)) {
            json[option->name] = option->is_whole() ? Json(static_cast<int>(*value)) : Json(*value);
        }
    }
    return json;
}

model::Case case_from(const Json& json, model::Case fixed) {
    fixed.account = json.value("account", "");
    for (const request::Option* option : request::case_options()) {
        if (json.contains(option->name)) { option->put(fixed, json[option->name].get<double>()); }
    }
    return fixed;
}

std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

} // namespace sparsefolio::cli
