// Which lots of one asset are sold, for each weight that a sale may leave, and what that realises.
#pragma once

#include "kernels/core/pieces.hpp"

#include <array>
#include <chrono>
#include <optional>
#include <span>
#include <vector>

namespace sparsefolio::model {

struct Lot {
    int asset = 0;
    double shares = 0;
    double cost = 0;
    std::optional<std::chrono::sys_days> acquired;
    double gain = 0; ///< these two on each unit of money that its sale brings
    double tax_rate = 0;
    bool is_short_term = false;
    bool is_recent = false; ///< it was bought within the wash window
    int id = kernels::none; ///< its place among the account's
};

/// As shares of the account's worth. The loss is minus the gain.
enum class Realised : std::uint8_t { tax, gain, short_term_gain, loss };

/// Weights that a sale may leave, along which what it realises is straight.
struct Stretch {
    kernels::Interval weights;
    std::array<kernels::Line, 4> lines{}; ///< of the weight, in the order of Realised
    bool clears_recent_lots = false;      ///< it sells those first, out of their order

    /// A weight is looked up in the first stretch whose floor it is not under. In a gap, that is midway.
    double floor = 0;

    [[nodiscard]] kernels::Line operator[](Realised what) const { return lines.at(static_cast<std::size_t>(what)); }
};

/// Where what is realised jumps, the side that does not have the weight ends this short of it.
inline constexpr double short_of_a_jump = 1e-11;

/// These two are for one asset's stretches, from the holding downward.
void set_floors(std::span<Stretch> stretches);
const Stretch& stretch_at(std::span<const Stretch> stretches, double weight);

struct SaleRules {
    std::span<const Lot> lots; ///< in their order
    double shares = 0;
    double shares_of_a_step = 1;
    double step = 0;
    bool takes_cheapest = true;   ///< of the lots that obey the wash window, and not strictly in their order
    bool has_recent_twin = false; ///< so no loss may be taken
    bool is_in_steps = false;

    /// Appends them. A weight that none has would be a wash sale. One that goes on below zero is for a short.
    void list_stretches(std::vector<Stretch>& stretches) const;

    [[nodiscard]] std::vector<const Lot*> order_down_to(double weight) const;
};

} // namespace sparsefolio::model
