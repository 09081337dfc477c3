// Where a card beats the CPU: as measured on this machine, or by a cautious rule.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string>

namespace sparsefolio::device {

/// The smallest workload that a card is timed on, or chosen for.
inline constexpr int least_timed_size = 500;

/// Kinds of run give a card very different shares of their work, so each is timed and decided by itself.
enum class RunKind : std::uint8_t { solve, sweep, mbh_solve, mbh_sweep, factor_sweep };
inline constexpr std::array run_kind_names{"solve", "sweep", "mbh-solve", "mbh-sweep", "factor-sweep"};

inline const char* name_of(RunKind kind) { return run_kind_names.at(static_cast<std::size_t>(kind)); }

inline bool is_sweep(RunKind kind) { return kind != RunKind::solve && kind != RunKind::mbh_solve; }

inline RunKind kind_of(bool is_mbh, bool is_sweep) {
    return is_mbh ? (is_sweep ? RunKind::mbh_sweep : RunKind::mbh_solve) : (is_sweep ? RunKind::sweep : RunKind::solve);
}

struct Workload {
    int assets = 0;
    double solves = 1; ///< cases times effort
    int threads = 1;   ///< that the CPU would have
    RunKind kind = RunKind::solve;

    [[nodiscard]] double size() const { return assets * std::sqrt(solves); }
};

/// Answers without starting CUDA, which takes longer than most solves.
bool some_card_may_win(Workload workload);
bool card_wins(const std::string& card, Workload workload);

/// Records that this kind of card beats so many threads, in this kind of run, from `least_size` on, which may be
/// infinite. Returns the file, which is in the user's cache folder. Throws std::runtime_error if it cannot be written.
std::filesystem::path save_tuning(const std::string& card, int threads, RunKind kind, double least_size);

} // namespace sparsefolio::device
