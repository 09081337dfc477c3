#include "host/certificate/problem_json.hpp"

namespace sparsefolio::certificate {

namespace {

Json covariance_json(const model::Covariance& covariance) {
    const kernels::CovarianceView view = covariance.view();
    const auto list = [](const double* values, int count, double scale) {
        std::vector<double> scaled(values, values + count);
        for (double& value : scaled) { value *= scale; }
        return scaled;
    };
    const auto n = static_cast<std::size_t>(covariance.assets());
    if (view.rank == 0) {
        return JsonObject()
            .add("lower_triangle", n, [&](int j) { return list(view.dense[j], j + 1, covariance.scale()); })
            .json();
    }
    return JsonObject()
        .add("loadings", n, [&](int j) { return list(view.factors[j], view.rank, std::sqrt(covariance.scale())); })
        .add("specific", list(view.specific, covariance.assets(), covariance.scale()))
        .json();
}

Json row_json(const model::StatedRow& row) {
    JsonObject object;
    object.add("name", row.name).add("min", row.bounds.lower).add("max", row.bounds.upper);
    if (!row.lines.empty()) {
        object.add("offsets", row.lines.size(), [&](int p) { return row.lines[p].offset; });
    }
    if (row.is_count) { return object.add("count", true).json(); }
    if (!row.lines.empty()) {
        object.add("slopes", row.lines.size(), [&](int p) { return row.lines[p].slope; });
    }
    return object.add("constant", row.constant)
        .add("factors", JsonObject().add("assets", row.factors.assets).add("values", row.factors.weights).json())
        .add("impact", row.impact)
        .add("penalty", row.penalty)
        .json();
}

} // namespace

Json problem_json(const model::Statement& statement) {
    const model::Problem& problem = statement.problem;
    const model::Constraints& constraints = problem.constraints;
    const model::Mandate& mandate = constraints.mandate();
    const std::vector<kernels::Piece>& pieces = statement.pieces;
    const std::size_t n = mandate.assets.size();
    JsonObject object;
    object.add("objective", to_string(problem.objective));
    if (problem.minimised) { object.add("minimised", statement.row_of_count(*problem.minimised)); }
    if (problem.objective == Objective::utility) { object.add("risk_aversion", statement.risk_aversion); }
    object.add("max_variance", statement.max_variance)
        .add("assets", constraints.market().names)
        .add("origin", n, [&](int j) { return constraints.origin(j); })
        .add("benchmark", n, [&](int j) { return mandate.assets[j].benchmark; })
        .add("covariance", covariance_json(problem.covariance()))
        .add("pieces", JsonObject()
                           .add("asset", statement.owners)
                           .add("state", pieces.size(), [&](int p) { return static_cast<int>(pieces[p].state); })
                           .add("lower", pieces.size(), [&](int p) { return pieces[p].range.lower; })
                           .add("upper", pieces.size(), [&](int p) { return pieces[p].range.upper; })
                           .add("step", pieces.size(), [&](int p) { return pieces[p].step; })
                           .json());
    if (mandate.has_impact) {
        object.add("impact", JsonObject()
                                 .add("power", mandate.impact_power)
                                 .add("size", n, [&](int j) { return mandate.assets[j].impact; })
                                 .add("kink", n, [&](int j) { return mandate.assets[j].held - constraints.origin(j); })
                                 .json());
    }
    return object.add("priced_rows", statement.row_of_count(constraints.view().counts))
        .add("rows", statement.rows.size(), [&](int r) { return row_json(statement.rows[r]); })
        .json();
}

double most_problem_bytes(const model::Statement& statement) {
    constexpr double of_a_number = 25;
    const double n = statement.problem.assets();
    const int rank = statement.problem.covariance().view().rank;
    double numbers = n * ((rank > 0 ? rank : n / 2) + 8) + 4.0 * static_cast<double>(statement.pieces.size());
    for (const model::StatedRow& row : statement.rows) {
        numbers += 2.0 * (row.factors.size() + static_cast<double>(row.lines.size()));
    }
    return of_a_number * numbers;
}

} // namespace sparsefolio::certificate
