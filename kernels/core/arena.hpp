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

    [[nodiscard]] SF_INLINE std::size_t used() const { return used_; }

private:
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

    std::byte* block_;
    std::size_t used_ = 0;
};

/// The arrays of a job that a card runs as one block. Only the first two parts cross the bus.
struct Parts {
    Arena given;
    Arena found;   ///< what comes back, which may also be given
    Arena scratch; ///< starts as zeros
};

/// `hot` is touched at every pivot and goes to shared memory when it fits; `bulk` never does.
struct Workspace {
    Arena hot;
    Arena bulk;
    bool has_hot_inverse = true; ///< a QP's inverse is by far the largest hot array, and so the first to go
};

} // namespace sparsefolio::kernels
