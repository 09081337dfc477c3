// What a chain reads all the time, and never changes: its model and the addresses of its arrays.
#pragma once

#include "kernels/core/portable.hpp"

#include <new>

namespace sparsefolio::kernels {

#ifdef __CUDACC__

/// On a card a block has one copy of each such type, at a fixed place in shared memory, so no thread keeps or loads its
/// address.
template <class T> class Held {
public:
    /// The value must have come from `hold`.
    SF_INLINE explicit Held(const T& /*value*/) {}

    SF_INLINE const T& operator*() const { return *reinterpret_cast<const T*>(room()); }
    SF_INLINE const T* operator->() const { return &**this; }

    template <class Team> static SF_INLINE const T& hold(Team& team, const T& value) {
        // Copies of its members take their padding along, which a checker would call a read of unwritten memory.
        team.each(words, [](int i) { room()[i] = 0; });
        team.once([&] { new (room()) T(value); });
        return *Held(value);
    }

private:
    static constexpr int words = sizeof(T) / sizeof(double);

    static SF_INLINE double* room() {
        __shared__ double copy[words];
        return copy;
    }
};

#else

template <class T> class Held {
public:
    SF_INLINE explicit Held(const T& value) : value_(&value) {}

    SF_INLINE const T& operator*() const { return *value_; }
    SF_INLINE const T* operator->() const { return value_; }

    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): what is held outlives the chain
    template <class Team> static SF_INLINE const T& hold(Team& /*team*/, const T& value) { return value; }

private:
    const T* value_;
};

#endif

/// The result lasts as long as `value`.
template <class Team, class T> SF_INLINE const T& hold(Team& team, const T& value) {
    return Held<T>::hold(team, value);
}

} // namespace sparsefolio::kernels
