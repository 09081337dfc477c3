// Tiny accounts, and what their orders mean, worked out in money by a route that shares nothing with the solver.
#pragma once

#include "tests/support/markets.hpp"
#include "tests/support/reference.hpp"

namespace sparsefolio::testing {

class TinyAccount {
public:
    /// It may have odd lots, fractional holdings, a share dearer than itself, lots at a loss, ties in tax, a
    /// withdrawal, shorts, fees above any gain, market impact and least lots.
    TinyAccount(int seed, bool whole_shares) : TinyAccount(seed, whole_shares, 0) {}

    /// With rules for its sales. The first asset's shares are split into so many lots, if that is over one.
    static TinyAccount of_a_firm(int seed, bool whole_shares, int lots = 1) { return {seed, whole_shares, lots}; }

    struct Outcome {
        Vector weights;
        Real cash = 0;
        Real costs = 0;
        Real tax = 0;
        Real score = 0; ///< the objective's value, negated if it is maximised
        const char* broken = nullptr;
    };

    /// Of these shares of each asset.
    [[nodiscard]] Outcome outcome(const Vector& orders, Real tolerance) const;

    /// All lists of whole lots that meet the limits, the best first.
    [[nodiscard]] std::vector<Outcome> ranking() const;

    [[nodiscard]] Real score_of(double value) const { return plain_->is_maximised() ? -value : value; }

    Dice dice;
    Market market;
    Target target;
    Limits limits;

private:
    struct Realised {
        Real tax = 0; ///< infinite for a wash sale
        Real gain = 0;
        Real short_term_gain = 0;
    };

    TinyAccount(int seed, bool whole_shares, int lots);
    void draw_account();
    void draw_limits();
    void draw_target();
    void draw_desk();
    void draw_sale_rules(int lots);
    [[nodiscard]] Realised realised_by(std::size_t asset, Real sold) const;
    [[nodiscard]] Realised realised_in_order(const std::vector<const Position*>& lots, double price, Real sold) const;

    Account account_;
    Vector shares_;
    Real worth_ = 0;
    std::unique_ptr<const Reference> plain_; // the limits that know nothing of money
};

} // namespace sparsefolio::testing
