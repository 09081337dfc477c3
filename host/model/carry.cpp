#include "host/model/carry.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace sparsefolio::model {

namespace {

/// Of a lot or an order. What is left under this is rounding, and far below a cent.
constexpr double dust_of_shares = 1e-12;

/// Moves as much of `change` into the position as brings that toward zero.
void offset(Position& position, double& change, double dust) {
    if (position.shares * change >= 0) { return; }
    const double moved = std::copysign(std::min(std::abs(change), std::abs(position.shares)), change);
    position.shares += moved;
    change -= moved;
    if (std::abs(position.shares) <= dust) { position.shares = 0; }
}

} // namespace

Account account_after(Account account, const Orders& orders, std::chrono::sys_days day) {
    std::unordered_map<std::string_view, std::vector<Position*>> held;
    for (Position& position : account.positions) { held[position.asset].push_back(&position); }
    std::unordered_map<std::string_view, std::vector<const LotSold*>> sold;
    for (const LotSold& lot : orders.lots_sold) { sold[lot.asset].push_back(&lot); }

    std::vector<Position> opened;
    for (const auto& [asset, shares, price] : orders.orders) {
        const double dust = dust_of_shares * std::abs(shares);
        double unassigned = shares;
        for (const LotSold* lot : sold[asset]) {
            double change = -lot->shares;
            for (Position* own : held[asset]) {
                if (own->cost == lot->cost && own->acquired == lot->acquired && own->id == lot->id) {
                    offset(*own, change, dust);
                }
            }
            unassigned += lot->shares + change;
        }
        // With no tax there are no lots to name, and a purchase may cover a short.
        for (Position* own : held[asset]) {
            if (std::abs(unassigned) > dust) { offset(*own, unassigned, dust); }
        }
        if (std::abs(unassigned) > dust) { opened.push_back({asset, unassigned, price, day}); }
    }
    std::erase_if(account.positions, [](const Position& own) { return own.shares == 0; });
    account.positions.insert(account.positions.end(), opened.begin(), opened.end());
    account.cash = orders.cash;
    return account;
}

double price_in(const Orders& orders, const std::string& asset) {
    return std::ranges::find(orders.orders, asset, &ShareOrder::asset)->price;
}

std::vector<Sale> sales_in(const Orders& orders, std::chrono::sys_days day) {
    std::vector<Sale> sales;
    sales.reserve(orders.lots_sold.size());
    for (const LotSold& lot : orders.lots_sold) {
        sales.push_back({lot.asset, day, lot.shares * (price_in(orders, lot.asset) - lot.cost)});
    }
    return sales;
}

} // namespace sparsefolio::model
