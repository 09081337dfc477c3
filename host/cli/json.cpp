#include "host/cli/json.hpp"

#include "host/cli/arguments.hpp"
#include "host/model/problem.hpp"

namespace sparsefolio::cli {

namespace {

double number_or_nan(const Json& json) { return json.is_null() ? NAN : json.get<double>(); }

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

} // namespace

Json json_of(const Result& result, const Target& target) {
    const bool found = result.count() > 0;
    Json weights = Json::object();
    for (const Holding& holding : result.weights) { weights[holding.asset] = holding.weight; }
    Json json{{"status", to_string(result.status)},
              {"count", result.count()},
              {"lower_bound",
               model::has_risk_cap(target) ? Json(static_cast<int>(result.lower_bound)) : Json(result.lower_bound)},
              {"weights", std::move(weights)},
              {"expected_return", found ? Json(result.expected_return) : Json()},
              {"variance", found ? Json(result.variance) : Json()},
              {"device", result.device},
              {"seed", result.seed},
              {"local_searches", result.local_searches},
              {"seconds", result.seconds},
              {"seconds_to_best", result.seconds_to_best}};
    put_scores(json, result.out_of_sample);
    if (result.markowitz) {
        json["markowitz"] = {{"count", result.markowitz->count}, {"variance", result.markowitz->variance}};
        put_scores(json["markowitz"], result.markowitz->out_of_sample);
    }
    if (!result.message.empty()) { json["message"] = result.message; }
    return json;
}

Result result_from(const Json& json) {
    Result result{.lower_bound = json.at("lower_bound"),
                  .expected_return = number_or_nan(json.value("expected_return", Json())),
                  .variance = number_or_nan(json.value("variance", Json())),
                  .out_of_sample = scores_in(json),
                  .message = json.value("message", ""),
                  .device = json.at("device"),
                  .seed = json.at("seed"),
                  .local_searches = json.at("local_searches"),
                  .seconds = json.at("seconds"),
                  .seconds_to_best = json.at("seconds_to_best")};
    for (const Status status : {Status::optimal, Status::feasible, Status::infeasible}) {
        if (json.at("status") == to_string(status)) { result.status = status; }
    }
    for (const auto& [asset, weight] : json.at("weights").items()) { result.weights.push_back({asset, weight}); }
    if (json.contains("markowitz")) {
        const Json& markowitz = json["markowitz"];
        result.markowitz = {markowitz.at("count"), markowitz.at("variance"), scores_in(markowitz)};
    }
    return result;
}

Json json_of(const Target& target) {
    Json json = Json::object();
    for (std::size_t field = 0; field < target_fields.size(); ++field) {
        if (const std::optional<double> value = field_of(target, field)) { json[target_fields.at(field)] = *value; }
    }
    if (target.max_assets) { json["max_assets"] = *target.max_assets; }
    return json;
}

Target target_from(const Json& json, Target units) {
    for (std::size_t field = 0; field < target_fields.size(); ++field) {
        if (json.contains(target_fields.at(field))) { set_field(units, field, json[target_fields.at(field)]); }
    }
    return units;
}

std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

} // namespace sparsefolio::cli
