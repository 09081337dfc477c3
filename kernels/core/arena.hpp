// Kernels never allocate: they carve their arrays out of memory that the executor hands them.
#pragma once

#include "kernels/core/portable.hpp"

#ifdef SF_GUARDS_ARRAYS
#include <sanitizer/asan_interface.h>
#endif

namespace sparsefolio::kernels {

/// Hands out aligned pieces of a block. Without a block it only measures, so that the code that lays
/// out a workspace is also the code that sizes it.
class Arena {
public:
    static constexpr std::size_t alignment = 64;

    SF_INLINE explicit Arena(std::byte* block = nullptr) : block_(block) {}

    template <class T> SF_INLINE T* take(int count) {
        assert(count >= 0);
        return take_many<T>(padded(count));
    }

    template <class T> SF_INLINE Rows<T> take(int rows, int columns) {
        assert(rows >= 0 && columns >= 0);
        // An odd number of cache lines a row keeps a column from falling into one cache set.
        constexpr int line = alignment / sizeof(T);
        const int stride = ((columns + line - 1) / line | 1) * line;
        return {take_many<T>(static_cast<std::size_t>(rows) * stride), stride};
    }

    /// What comes after all that has been taken.
    [[nodiscard]] SF_INLINE std::byte* rest() const { return block_ != nullptr ? block_ + used_ : nullptr; }

    [[nodiscard]] SF_INLINE std::size_t used() const { return used_; }

    template <class T> SF_INLINE T* take_many(std::size_t count) {
        T* piece = block_ != nullptr ? reinterpret_cast<T*>(block_ + used_) : nullptr;
        used_ += (count * sizeof(T) + alignment - 1) / alignment * alignment;
#ifdef SF_GUARDS_ARRAYS
        // To AddressSanitizer the block is one array, so each piece is followed by a line that nothing may touch.
        if (block_ != nullptr) {
            ASAN_UNPOISON_MEMORY_REGION(piece, block_ + used_ - reinterpret_cast<std::byte*>(piece));
            ASAN_POISON_MEMORY_REGION(block_ + used_, alignment);
        }
        used_ += alignment;
#endif
        return piece;
    }

private:
    std::byte* block_;
    std::size_t used_ = 0;
};

/// Memory for one phase of a job, which the next phase carves anew. Busy arrays go to the fast part, which on a card is
/// shared memory, in the order in which they are asked for and for as long as each fits.
class Scratch {
public:
    /// With no memory it only measures, and `bulk` is then all that could be needed.
    SF_INLINE explicit Scratch(std::byte* memory = nullptr, std::byte* fast = nullptr, std::size_t fast_bytes = 0)
        : bulk(memory), fast_(fast), room_(fast_bytes) {}

    template <class T, class... Sizes> SF_INLINE auto busy(Sizes... sizes) {
        Arena measure;
        measure.take<T>(sizes...);
        return (fast_.used() + measure.used() <= room_ ? fast_ : bulk).template take<T>(sizes...);
    }

    Arena bulk;

private:
    Arena fast_;
    std::size_t room_;
};

/// `hot` is touched at every pivot and goes to shared memory when it fits; `bulk` never does.
struct Workspace {
    Arena hot;
    Arena bulk;
    bool has_hot_inverse = true; ///< a QP's inverse is by far the largest hot array, and so the first to go
};

} // namespace sparsefolio::kernels
