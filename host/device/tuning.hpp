// Where a card beats the CPU: as measured on this machine, or by a cautious rule.
#pragma once

#include <cmath>
#include <filesystem>
#include <string>

namespace sparsefolio::device {

/// The smallest workload that a card is timed on, or chosen for.
inline constexpr int least_timed_size = 500;

struct Workload {
    int assets = 0;
    double solves = 1; ///< cases times effort
    int threads = 1;   ///< that the CPU would have

    [[nodiscard]] double size() const { return assets * std::sqrt(solves); }
};

/// Answers without starting CUDA, which takes longer than most solves.
bool some_card_may_win(Workload workload);
bool card_wins(const std::string& card, Workload workload);

/// Records that this kind of card beats so many threads from `least_size` on, which may be infinite. Returns the file,
/// which is in the user's cache folder. Throws std::runtime_error if it cannot be written.
std::filesystem::path save_tuning(const std::string& card, int threads, double least_size);

} // namespace sparsefolio::device
