#include "host/formulation/formulation.hpp"

#include "host/model/ordering.hpp"

#include <ranges>

namespace sparsefolio::formulation {

using namespace kernels;

namespace {

constexpr Interval not_negative{0, infinity};
constexpr Interval not_positive{-infinity, 0};

/// A solver meets a row to about 1e-6, so the quadratic ones are in percent.
constexpr double percent = 100;

class Formulation {
public:
    explicit Formulation(const model::Statement& statement)
        : statement_(statement), problem_(statement.problem), constraints_(problem_.constraints),
          sums_(statement.rows.size()) {
        const int minimised = problem_.minimised ? statement.row_of_count(*problem_.minimised) : none;
        const bool earns = model::is_maximised(problem_.objective);
        for (int r = 0; r < std::ssize(statement.rows); ++r) {
            const model::StatedRow& row = statement.rows[r];
            if (!row.is_limited() && r != minimised && !(r == return_row && earns)) { continue; }
            used_.push_back(r);
            if (!row.lines.empty()) { bent_.push_back(r); }
        }
    }

    Program run() && {
        const std::vector<int>& owners = statement_.owners;
        for (int j = 0, first = 0; j < problem_.assets(); ++j) {
            const auto last = static_cast<int>(std::ranges::upper_bound(owners, j) - owners.begin());
            add_asset(j, first, last);
            first = last;
        }
        Sum earned;
        for (const int r : used_) { add_row(r, earned); }
        earned.add(sums_[return_row]);
        const bool has_risk =
            problem_.objective == Objective::variance || problem_.objective == Objective::utility || problem_.has_cap();
        const Sum variance = has_risk ? add_variance() : Sum{};
        if (problem_.minimised) {
            program_.aim_at(sums_[statement_.row_of_count(*problem_.minimised)], false);
        } else if (problem_.objective == Objective::variance) {
            program_.aim_at(variance, false);
        } else {
            program_.aim_at(
                earned.add(variance, problem_.objective == Objective::utility ? -statement_.risk_aversion / 2 : 0),
                true);
        }
        return std::move(program_);
    }

private:
    using State = std::vector<int>; // its pieces, from the lowest move

    [[nodiscard]] const Piece& piece(int p) const { return statement_.pieces[p]; }
    [[nodiscard]] Interval range_of(const State& state) const {
        return {piece(state.front()).range.lower, piece(state.back()).range.upper};
    }
    [[nodiscard]] const std::string& name_of(int asset) const { return constraints_.market().names[asset]; }

    /// The state has the other's one move, and is no different there.
    [[nodiscard]] bool covers(const State& state, const State& point) const {
        const Interval range = range_of(point);
        const auto own = std::ranges::find_if(state, [&](int p) { return piece(p).range.contains(range.lower); });
        return range.is_point() && own != state.end() && piece(*own).on_step(range.lower) == range.lower &&
               std::ranges::all_of(bent_, [&](int r) {
                   const std::vector<Line>& lines = statement_.rows[r].lines;
                   return std::abs(lines[*own].at(range.lower) - lines[point.front()].at(range.lower)) <=
                          tolerance::roundoff;
               });
    }

    [[nodiscard]] std::vector<State> states_of(int first, int last) const {
        std::map<kernels::State, State> by_label;
        for (int p = first; p < last; ++p) { by_label[piece(p).state].push_back(p); }
        std::vector<State> states;
        for (auto& [label, state] : std::views::reverse(by_label)) {
            model::sort_by(state, [&](int p) { return model::SortKey(piece(p).range.lower, piece(p).range.upper); });
            if (std::ranges::none_of(states, [&](const State& other) { return covers(other, state); })) {
                states.push_back(state);
            }
        }
        return states;
    }

    /// The last state, which is the origin if the asset may stay there, is taken if no other is.
    void add_asset(int asset, int first, int last) {
        const std::vector<State> states = states_of(first, last);
        const ModelView& model = constraints_.view();
        const double origin = constraints_.origin(asset);
        const Sum& weight = weights_.emplace_back(
            program_.variable("x_" + name_of(asset), {origin + model.lower[asset], origin + model.upper[asset]}));
        const Sum move = Sum{-origin}.add(weight);
        const bool has_one_range = states.size() == 1 || (states.size() == 2 && range_of(states.back()) == Interval{});
        Sum rest{1};
        Sum unexplained = move;
        for (const State& state : states) {
            const Sum taken = &state == &states.back() ? rest : program_.variable("in_" + name_of(asset), {0, 1}, true);
            if (&state != &states.back()) { rest.add(taken, -1); }
            unexplained.add(
                add_state(asset, state, taken, has_one_range && &state == &states.front() ? &move : nullptr), -1);
        }
        if (states.size() > 2) { program_.limit("one_state", rest, not_negative); }
        if (states.empty()) { program_.limit("no_weight_for_" + name_of(asset), rest, not_positive); }
        if (!has_one_range) { program_.limit("move", unexplained, {}); }
    }

    /// Returns its move, which is zero unless it is taken. Rows are convex over a state, so its pieces fill in order.
    Sum add_state(int asset, const State& state, const Sum& taken, const Sum* whole_move) {
        const Interval range = range_of(state);
        const bool is_direct = whole_move != nullptr && state.size() == 1;
        Sum move = Sum{}.add(taken, range.lower);
        for (const int r : bent_) { sums_[r].add(taken, statement_.rows[r].lines[state.front()].at(range.lower)); }
        for (const int p : state) {
            const double length = piece(p).range.upper - piece(p).range.lower;
            if (length == 0 && !is_direct) { continue; }
            const Sum part =
                is_direct ? Sum(*whole_move).add(move, -1) : program_.variable("part_" + name_of(asset), {0, length});
            if (!taken.terms.empty()) {
                program_.limit("most", Sum(part).add(taken, -length), not_positive);
                if (is_direct && range.lower != 0) { program_.limit("least", part, not_negative); }
            }
            move.add(part);
            for (const int r : bent_) { sums_[r].add(part, statement_.rows[r].lines[p].slope); }
        }
        if (whole_move != nullptr && !is_direct) { program_.limit("move", Sum(*whole_move).add(move, -1), {}); }
        if (const double step = piece(state.front()).step; step != 0 && !range.is_point()) {
            const Sum lots = program_.variable(
                "lots_" + name_of(asset),
                {std::min(std::round(range.lower / step), 0.0), std::max(std::round(range.upper / step), 0.0)}, true);
            program_.limit("whole", Sum{}.add(move, 1 / step).add(lots, -1), {});
        }
        return move;
    }

    void add_row(int r, Sum& earned) {
        const model::StatedRow& row = statement_.rows[r];
        Sum& sum = sums_[r];
        sum.constant += row.constant;
        for (int i = 0; i < row.factors.size(); ++i) {
            sum.add(weights_[row.factors.assets[i]], row.factors.weights[i]);
        }
        if (row.impact != 0) { sum.add(impact(), row.impact); }
        const double scale = r == return_row ? percent / constraints_.return_scale() : (row.is_count ? 1 : percent);
        Sum limited = Sum{}.add(sum, scale);
        for (const double side : {1, -1}) {
            if (row.penalty == 0) { continue; }
            const Sum beyond = program_.variable("beyond_" + row.name, not_negative);
            limited.add(beyond, side * scale);
            earned.add(beyond, -row.penalty);
        }
        program_.limit(row.name, limited, {scale * row.bounds.lower, scale * row.bounds.upper});
    }

    /// With u the size of a trade, u^1.5 <= c is  u^2 <= c r  and  r^2 <= u.
    const Sum& impact() {
        if (impact_) { return *impact_; }
        const model::Mandate& mandate = constraints_.mandate();
        Sum total;
        for (int j = 0; j < problem_.assets(); ++j) {
            const model::AssetTerms& terms = mandate.assets[j];
            if (terms.impact == 0) { continue; }
            const double most = percent * (mandate.gross() + std::abs(terms.held));
            const Sum size = program_.variable("trade_" + name_of(j), {0, most});
            const Sum cost = program_.variable("impact_" + name_of(j), {0, std::pow(most, mandate.impact_power)});
            for (const double side : {percent, -percent}) {
                program_.limit("trade", Sum(size).add(Sum{-terms.held}.add(weights_[j]), side), not_negative);
            }
            const Product square{size.variable(), size.variable(), 1};
            if (mandate.impact_power == 2) {
                program_.limit("impact", Sum{}.add(cost, -1), not_positive, {square});
            } else {
                const int root = program_.variable("root_" + name_of(j), {0, std::sqrt(most)}).variable();
                program_.limit("impact", {}, not_positive, {square, {cost.variable(), root, -1}});
                program_.limit("root", Sum{}.add(size, -1), not_positive, {{root, root, 1}});
            }
            total.add(cost, terms.impact / std::pow(percent, mandate.impact_power));
        }
        return impact_.emplace(std::move(total));
    }

    int defined(const std::string& name, Sum sum) {
        const Sum variable = program_.variable(name, program_.range_of(sum));
        program_.limit(name, sum.add(variable, -1), {});
        return variable.variable();
    }

    /// A vendor's own factors keep its loadings sparse.
    void add_factors(const std::vector<Sum>& active, double unit, std::vector<Product>& products) {
        const FactorModel* stated = constraints_.market().stated_factors.get();
        const CovarianceView own = problem_.covariance().view();
        const bool is_stated = stated != nullptr && constraints_.market().benchmark.empty();
        const std::size_t k = is_stated ? stated->factors : own.rank;
        const double scale = problem_.variance_scale();
        std::vector<int> exposures;
        for (std::size_t f = 0; f < k; ++f) {
            Sum exposure;
            for (int j = 0; j < problem_.assets(); ++j) {
                exposure.add(active[j], is_stated ? stated->loadings[j * k + f] : own.factors[j][f]);
            }
            exposures.push_back(defined("factor", exposure));
            for (std::size_t g = is_stated ? 0 : f; g <= f; ++g) {
                const double entry = is_stated ? stated->factor_covariance[f * k + g] : scale;
                if (entry != 0) { products.push_back({exposures[g], exposures[f], (f == g ? 1 : 2) * entry / unit}); }
            }
        }
        for (int j = 0; j < problem_.assets(); ++j) {
            const double specific = scale * own.specific[j];
            if (specific > 0) { products.push_back({active[j].variable(), active[j].variable(), specific / unit}); }
        }
    }

    /// Returns a sum that is at least the variance.
    Sum add_variance() {
        const model::Mandate& mandate = constraints_.mandate();
        const double unit = problem_.variance_scale() / percent;
        std::vector<Sum> active = weights_;
        for (int j = 0; j < problem_.assets(); ++j) {
            if (mandate.assets[j].benchmark == 0) { continue; }
            active[j] = {
                .terms = {{defined("active_" + name_of(j), Sum{-mandate.assets[j].benchmark}.add(weights_[j])), 1}}};
        }
        std::vector<Product> products;
        const bool is_dense = problem_.covariance().view().rank == 0;
        if (!is_dense) { add_factors(active, unit, products); }
        for (int j = 0; j < problem_.assets() && is_dense; ++j) {
            for (int i = 0; i <= j; ++i) {
                const double entry = (i == j ? 1 : 2) * problem_.covariance().entry(i, j);
                if (entry != 0) { products.push_back({active[i].variable(), active[j].variable(), entry / unit}); }
            }
        }
        // With its own units and a coefficient near one, it keeps the objective clear of a solver's tolerances.
        Sum variance = program_.variable("variance", not_negative);
        program_.limit("variance", Sum{}.add(variance, -1 / unit), not_positive, std::move(products));
        program_.limit("max_variance", Sum{}.add(variance, 1 / unit), {-infinity, statement_.max_variance / unit});
        return variance;
    }

    const model::Statement& statement_;
    const model::Problem& problem_;
    const model::Constraints& constraints_;
    Program program_;
    std::vector<int> used_; // rows
    std::vector<int> bent_; // those of them that have lines
    std::vector<Sum> sums_; // by row
    std::vector<Sum> weights_;
    std::optional<Sum> impact_;
};

} // namespace

Program formulate(const model::Statement& statement) { return Formulation(statement).run(); }

} // namespace sparsefolio::formulation
