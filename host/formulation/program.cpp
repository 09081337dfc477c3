#include "host/formulation/program.hpp"

#include "host/model/wording.hpp"

#include <algorithm>

namespace sparsefolio::formulation {

using kernels::infinity;

namespace {

std::string plain_name(const std::string& name, std::size_t number) {
    constexpr std::size_t longest = 64;
    std::string plain = name.substr(0, longest);
    std::ranges::replace_if(plain, [](unsigned char c) { return c > 'z' || std::isalnum(c) == 0; }, '_');
    return plain + "_" + std::to_string(number + 1);
}

std::string exact(double value) { return model::figure(value + 0.0, 17); }
std::string with_sign(double value) { return (value < 0 ? " - " : " + ") + exact(std::abs(value)) + " "; }

} // namespace

Sum Program::variable(const std::string& name, Interval bounds, bool is_whole) {
    variables_.push_back({plain_name(name, variables_.size()), bounds, is_whole});
    return {.terms = {{static_cast<int>(variables_.size()) - 1, 1}}};
}

void Program::limit(const std::string& name, const Sum& sum, Interval bounds, std::vector<Product> products) {
    std::map<int, double> terms = sum.terms;
    std::erase_if(terms, [](const auto& term) { return term.second == 0; });
    if (terms.empty()) { terms[0] = 0; } // a row needs a term
    const auto add = [&](char sense, double side) {
        if (std::isinf(side)) { return; }
        constraints_.push_back(
            {plain_name("r_" + name, constraints_.size()), terms, sense, side - sum.constant, products});
    };
    add(bounds.is_point() ? 'E' : 'L', bounds.upper);
    if (!bounds.is_point()) { add('G', bounds.lower); }
}

Interval Program::range_of(const Sum& sum) const {
    Interval range{sum.constant, sum.constant};
    for (const auto& [variable, factor] : sum.terms) {
        const auto [lower, upper] = variables_[variable].bounds;
        range = {range.lower + std::min(factor * lower, factor * upper),
                 range.upper + std::max(factor * lower, factor * upper)};
    }
    return range;
}

/// Readers differ on a constant in the objective, so that gets a variable.
void Program::aim_at(Sum objective, bool is_maximised) {
    if (objective.constant != 0 || objective.terms.empty()) {
        objective.terms[variable("one", {1, 1}).variable()] = objective.constant;
    }
    objective_ = std::move(objective.terms);
    is_maximised_ = is_maximised;
}

/// A term to a line, since readers limit a line's length.
std::string Program::lp_terms(const std::map<int, double>& terms) const {
    std::string text;
    for (const auto& [variable, factor] : terms) { text += with_sign(factor) + variables_[variable].name + "\n"; }
    return text;
}

std::string Program::lp() const {
    std::string text =
        std::string(is_maximised_ ? "Maximize" : "Minimize") + "\n value:\n" + lp_terms(objective_) + "Subject To\n";
    for (const auto& [name, terms, sense, side, products] : constraints_) {
        text += " " + name + ":\n" + lp_terms(terms) + (products.empty() ? "" : " + [\n");
        for (const auto& [first, second, factor] : products) {
            text += with_sign(factor) + variables_[first].name +
                    (first == second ? " ^2" : " * " + variables_[second].name) + "\n";
        }
        text += std::string(products.empty() ? "" : " ]") + (sense == 'E' ? " = " : (sense == 'L' ? " <= " : " >= ")) +
                exact(side) + "\n";
    }
    text += "Bounds\n";
    std::string wholes;
    for (const auto& [name, bounds, is_whole] : variables_) {
        text += " " + exact(bounds.lower) + " <= " + name +
                " <= " + (bounds.upper < infinity ? exact(bounds.upper) : "+inf") + "\n";
        wholes += is_whole ? " " + name + "\n" : "";
    }
    return text + (wholes.empty() ? "" : "Generals\n" + wholes) + "End\n";
}

std::string Program::mps_columns() const {
    std::vector<std::string> columns(variables_.size());
    const auto add = [&](const std::string& row, int variable, double factor) {
        columns[variable] += "    " + variables_[variable].name + " " + row + " " + exact(factor) + "\n";
    };
    for (const auto& [variable, factor] : objective_) { add("value", variable, factor); }
    for (const Constraint& own : constraints_) {
        for (const auto& [variable, factor] : own.terms) { add(own.name, variable, factor); }
    }
    std::string text;
    for (int v = 0; v < std::ssize(columns); ++v) {
        if (columns[v].empty()) { add("value", v, 0); }
        text += variables_[v].is_whole
                    ? "    MARKER 'MARKER' 'INTORG'\n" + columns[v] + "    MARKER 'MARKER' 'INTEND'\n"
                    : columns[v];
    }
    return text;
}

std::string Program::mps() const {
    std::string text =
        std::string("NAME sparsefolio\nOBJSENSE\n    ") + (is_maximised_ ? "MAX" : "MIN") + "\nROWS\n N  value\n";
    for (const Constraint& own : constraints_) { text += std::string(" ") + own.sense + "  " + own.name + "\n"; }
    text += "COLUMNS\n" + mps_columns() + "RHS\n";
    for (const Constraint& own : constraints_) { text += "    side " + own.name + " " + exact(own.side) + "\n"; }
    text += "BOUNDS\n";
    for (const auto& [name, bounds, is_whole] : variables_) {
        text += bounds.lower > -infinity ? " LO bound " + name + " " + exact(bounds.lower) + "\n"
                                         : " MI bound " + name + "\n";
        text += bounds.upper < infinity ? " UP bound " + name + " " + exact(bounds.upper) + "\n"
                                        : " PL bound " + name + "\n";
    }
    for (const Constraint& own : constraints_) {
        text += own.products.empty() ? "" : "QCMATRIX " + own.name + "\n";
        for (const auto& [first, second, factor] : own.products) {
            const std::string entry = " " + exact(first == second ? factor : factor / 2) + "\n";
            text += "    " + variables_[first].name + " " + variables_[second].name + entry;
            text += first == second ? "" : "    " + variables_[second].name + " " + variables_[first].name + entry;
        }
    }
    return text + "ENDATA\n";
}

} // namespace sparsefolio::formulation
