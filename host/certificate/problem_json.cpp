#include "host/certificate/problem_json.hpp"

namespace sparsefolio::certificate {

namespace {

void add_covariance(JsonObject& object, const model::Covariance& covariance) {
    const kernels::CovarianceView view = covariance.view();
    const auto n = static_cast<std::size_t>(covariance.assets());
    if (view.rank == 0) {
        object.add("lower_triangle", n,
                   [&](int j) { return Packed{{view.dense[j], view.dense[j] + j + 1}, covariance.scale()}; });
        return;
    }
    object.add("loadings", n, [&](int j) {
        return Packed{{view.factors[j], view.factors[j] + view.rank}, std::sqrt(covariance.scale())};
    });
    object.add("specific", Packed{{view.specific, n}, covariance.scale()});
}

void add_pieces(JsonObject& object, const model::Statement& statement) {
    const std::vector<kernels::Piece>& pieces = statement.pieces;
    object.add("asset", statement.owners)
        .add("state", pieces.size(), [&](int p) { return static_cast<int>(pieces[p].state); })
        .add("lower", pieces.size(), [&](int p) { return pieces[p].range.lower; })
        .add("upper", pieces.size(), [&](int p) { return pieces[p].range.upper; })
        .add("step", pieces.size(), [&](int p) { return pieces[p].step; });
}

void add_impact(JsonObject& object, const model::Constraints& constraints) {
    const model::Mandate& mandate = constraints.mandate();
    object.add("power", mandate.impact_power)
        .add("size", mandate.assets.size(), [&](int j) { return mandate.assets[j].impact; })
        .add("kink", mandate.assets.size(), [&](int j) { return mandate.assets[j].held - constraints.origin(j); });
}

void add_row(JsonObject& object, const model::StatedRow& row) {
    object.add("name", row.name).add("min", row.bounds.lower).add("max", row.bounds.upper);
    if (!row.lines.empty()) {
        object.add("offsets", row.lines.size(), [&](int p) { return row.lines[p].offset; });
    }
    if (row.is_count) {
        object.add("count", true);
        return;
    }
    if (!row.lines.empty()) {
        object.add("slopes", row.lines.size(), [&](int p) { return row.lines[p].slope; });
    }
    object.add("constant", row.constant)
        .add_sparse("factors", row.factors.assets, row.factors.weights)
        .add("impact", row.impact)
        .add("penalty", row.penalty);
}

} // namespace

void add_problem(JsonObject& object, const model::Statement& statement) {
    const model::Problem& problem = statement.problem;
    const model::Constraints& constraints = problem.constraints;
    const model::Mandate& mandate = constraints.mandate();
    const std::size_t n = mandate.assets.size();
    object.add("objective", to_string(problem.objective));
    if (problem.minimised) { object.add("minimised", statement.row_of_count(*problem.minimised)); }
    if (problem.objective == Objective::utility) { object.add("risk_aversion", statement.risk_aversion); }
    object.add("max_variance", statement.max_variance)
        .add("assets", constraints.market().names)
        .add("origin", n, [&](int j) { return constraints.origin(j); })
        .add("benchmark", n, [&](int j) { return mandate.assets[j].benchmark; })
        .add("covariance", [&](JsonObject& own) { add_covariance(own, problem.covariance()); })
        .add("pieces", [&](JsonObject& own) { add_pieces(own, statement); });
    if (mandate.has_impact) {
        object.add("impact", [&](JsonObject& own) { add_impact(own, constraints); });
    }
    object.add("priced_rows", statement.row_of_count(constraints.view().counts))
        .add("rows", statement.rows.size(),
             [&](int r) { return [&row = statement.rows[r]](JsonObject& own) { add_row(own, row); }; });
}

double most_problem_bytes(const model::Statement& statement) {
    constexpr double of_a_number = 25;
    constexpr double of_a_packed_number = 11;
    const double n = statement.problem.assets();
    const int rank = statement.problem.covariance().view().rank;
    double numbers = 8 * n + 4.0 * static_cast<double>(statement.pieces.size());
    for (const model::StatedRow& row : statement.rows) {
        numbers += 2.0 * (row.factors.size() + static_cast<double>(row.lines.size()));
    }
    return of_a_number * numbers + of_a_packed_number * n * (rank > 0 ? rank : n / 2);
}

} // namespace sparsefolio::certificate
