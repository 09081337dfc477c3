#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio::readers {

/// Tells different inputs apart; it is no defence against a forger. Saved sweeps record it, so it must
/// stay the same from release to release.
class Digest {
public:
    template <class... Values> Digest& add(const Values&... values) {
        (absorb(values), ...);
        return *this;
    }

    [[nodiscard]] std::uint64_t value() const { return state_; }

private:
    template <class T> void absorb(const T& value) {
        if constexpr (std::is_floating_point_v<T>) {
            absorb(std::bit_cast<std::uint64_t>(value));
        } else if constexpr (std::is_integral_v<T>) {
            state_ = std::rotl((state_ ^ static_cast<std::uint64_t>(value)) * 0x9e3779b97f4a7c15ULL, 29) + 1;
        } else if constexpr (requires { value.has_value(); }) {
            absorb(value.has_value());
            if (value) { absorb(*value); }
        } else {
            absorb(value.size());
            for (const auto& element : value) { absorb(element); }
        }
    }

    void absorb(char c) { absorb(static_cast<unsigned char>(c)); } // whether char is signed differs by machine

    std::uint64_t state_ = 0;
};

} // namespace sparsefolio::readers
