// A mixed-integer program with quadratic constraints, and its two file formats.
#pragma once

#include "kernels/core/pieces.hpp"

#include <map>
#include <string>
#include <vector>

namespace sparsefolio::formulation {

using kernels::Interval;

struct Sum {
    double constant = 0;
    std::map<int, double> terms; ///< by variable

    Sum& add(const Sum& other, double factor = 1) {
        if (factor == 0) { return *this; }
        constant += factor * other.constant;
        for (const auto& [variable, own] : other.terms) { terms[variable] += factor * own; }
        return *this;
    }
    [[nodiscard]] int variable() const { return terms.begin()->first; } ///< of a sum that is one variable
};

struct Product {
    int first = 0;
    int second = 0;
    double factor = 0;
};

class Program {
public:
    /// A name keeps only its letters and digits, and gains a number that makes it unique.
    Sum variable(const std::string& name, Interval bounds, bool is_whole = false);

    /// With products, only the upper bound is finite.
    void limit(const std::string& name, const Sum& sum, Interval bounds, std::vector<Product> products = {});

    /// What the variables' bounds leave to it.
    [[nodiscard]] Interval range_of(const Sum& sum) const;

    void aim_at(Sum objective, bool is_maximised);

    [[nodiscard]] std::string lp() const;
    [[nodiscard]] std::string mps() const;

private:
    struct Variable {
        std::string name;
        Interval bounds;
        bool is_whole = false;
    };
    struct Constraint {
        std::string name;
        std::map<int, double> terms;
        char sense = 'E'; ///< or L or G
        double side = 0;
        std::vector<Product> products;
    };

    [[nodiscard]] std::string lp_terms(const std::map<int, double>& terms) const;
    [[nodiscard]] std::string mps_columns() const;

    std::vector<Variable> variables_;
    std::vector<Constraint> constraints_;
    std::map<int, double> objective_;
    bool is_maximised_ = false;
};

} // namespace sparsefolio::formulation
