// One asset by itself: its pieces, their envelopes, and its least under some multipliers.
#include "kernels/core/envelope.hpp"
#include "tests/kernels/case_rig.hpp"

#include <catch2/catch.hpp>
#include <numeric>

namespace sparsefolio::testing {

namespace {

constexpr int grid_steps = 400; // to a weight of one, which puts every drawn limit on the grid

/// The weights on a grid that the limits allow an asset.
std::vector<double> allowed_weights(const Reference& reference, int asset) {
    std::vector<double> weights;
    if (reference.allows(asset, reference.held[asset], 1e-12)) {
        weights.push_back(static_cast<double>(reference.held[asset]));
    }
    const double most = reference.limits.large_weight
                            ? std::max(*reference.limits.large_weight, reference.limits.max_large_total.value_or(0))
                            : 2;
    for (int step = -2 * grid_steps; step <= 2 * grid_steps; ++step) {
        const double weight = 1.0 * step / grid_steps;
        if (std::abs(weight - reference.held[asset]) > 1e-9 && reference.allows(asset, weight, 1e-12)) {
            weights.push_back(weight);
        }
    }
    const double least = reference.least[asset] > reference.limits.max_short ? 0 : -most;
    std::erase_if(weights, [&](double weight) { return weight < least - 1e-12 || weight > most + 1e-12; });
    return weights;
}

/// Requests with no dust, so that no leeway is in play.
std::vector<RandomRequest> clean_requests(int count) {
    std::vector<RandomRequest> requests;
    for (int seed = 0; std::ssize(requests) < count; ++seed) {
        Dice dice(~seed);
        RandomRequest request(seed, random_factor_market(dice, 3, FactorFlaw::none));
        const auto is_odd = [](const Holding& own) { return own.weight != std::round(own.weight * 20) / 20; };
        if (std::ranges::none_of(request.limits.holdings, is_odd)) { requests.push_back(std::move(request)); }
    }
    return requests;
}

} // namespace

TEST_CASE("an asset's pieces have the weights that its limits allow") {
    for (const RandomRequest& request : clean_requests(300)) {
        const SearchRig rig(request.market, request.target, request.limits);
        const Reference reference(request.market, request.target, request.limits);
        const kernels::ModelView& model = rig.constraints.view();
        const std::vector<double> weights = allowed_weights(reference, 0);
        for (int step = -grid_steps; step < grid_steps; ++step) {
            const double weight = 1.0 * step / grid_steps;
            const double z = weight - rig.constraints.origin(0);
            const kernels::Interval near = model.pieces_of(0).neighbours(z, {model.allowed[0]});
            CAPTURE(weight);
            const bool is_allowed =
                std::ranges::any_of(weights, [&](double other) { return std::abs(other - weight) < 1e-12; });
            REQUIRE((std::min(z - near.lower, near.upper - z) < 1e-12) == is_allowed);
        }
    }
}

TEST_CASE("an envelope is the lowest chord between the ends of an asset's pieces") {
    int bent = 0;
    for (const RandomRequest& request : clean_requests(300)) {
        const SearchRig rig(request.market, request.target, request.limits);
        const kernels::ModelView& model = rig.constraints.view();
        const kernels::Domain whole{model.allowed[0], {model.lower[0], model.upper[0]}};
        for (int b = 0; b < model.bends && whole.range.lower < whole.range.upper; ++b, ++bent) {
            const double sign = model.bent_rows[b].sign;
            std::vector<std::pair<double, double>> ends;
            for (const kernels::Piece& piece : model.pieces_of(0)) {
                for (const double z : {piece.range.lower, piece.range.upper}) {
                    if (has(whole.states, piece.state)) { ends.emplace_back(z, sign * model.line(piece, b).at(z)); }
                }
            }
            for (const double share : {0.013, 0.11, 0.26, 0.5001, 0.77, 0.99}) {
                const double z = std::lerp(whole.range.lower, whole.range.upper, share);
                double lowest = kernels::infinity;
                for (const auto& [left, at_left] : ends) {
                    for (const auto& [right, at_right] : ends) {
                        if (left <= z && z < right) {
                            lowest = std::min(lowest, std::lerp(at_left, at_right, (z - left) / (right - left)));
                        }
                    }
                }
                const kernels::Edge edge = kernels::Envelope(model, 0, whole, b).edge_at(z, true);
                CHECK(edge.range.contains(z));
                CHECK(sign * edge.line.at(z) == Approx(lowest).margin(1e-12));
            }
        }
    }
    CHECK(bent > 200);
}

TEST_CASE("one asset's part in the dual is its least over all the weights that it may have", "[prover][perspective]") {
    Dice dice(0);
    for (const RandomRequest& request : clean_requests(300)) {
        const SearchRig rig(request.market, request.target, request.limits);
        const kernels::ModelView& model = rig.constraints.view();
        if (model.allowed[0] == 0) { continue; }
        CaseRig own(rig);
        // A row that bends has a multiplier only if it has a limit, and only of that limit's sign.
        const kernels::Cutoff cutoff{.rows = {rig.problem.rows.centre, {0, 1}, {-1, 0}}, .counts = {.moved = {0, 1}}};
        const int rank = own.places.rank;
        const std::span<double> y = own.multipliers();
        for (int i = 0; i < rank + model.rows; ++i) { y[i] = dice.between(-0.3, 0.3); }
        for (const auto [row, sign, curve] : std::span(model.bent_rows, model.bends)) {
            y[rank + row] = std::copysign(y[rank + row], sign);
        }
        const double per_move = y[own.places.count(kernels::moved_count)] = dice.between(0, 0.05);
        const double without_it = own.certify(cutoff, 1e-9);
        own.list_first(1);
        const double part = (own.certify(cutoff, 1e-9) - without_it) / 2;
        const double rate = std::inner_product(y.begin(), y.begin() + rank, model.covariance.factors[0],
                                               model.gradient != nullptr ? model.gradient[0] : 0);

        double least = kernels::infinity;
        for (const kernels::Piece& piece : model.pieces_of(0)) {
            for (int step = 0; step <= 2000 && has(model.allowed[0], piece.state); ++step) {
                const double z = std::lerp(piece.range.lower, piece.range.upper, step / 2000.0);
                double value = model.covariance.specific[0] * z * z / 2 + rate * z;
                for (int r = 0; r < model.rows; ++r) {
                    const int bend = model.bend_of(r);
                    value += y[rank + r] * (cutoff.rows.coefficient(model, r, 0) * z +
                                            (bend != kernels::none ? model.line(piece, bend).at(z) : 0));
                }
                least = std::min(least, value + (piece.state != kernels::State::origin ? per_move : 0));
            }
        }
        CHECK(part <= least + 1e-12);
        CHECK(part >= least - 1e-5);
    }
}

} // namespace sparsefolio::testing
