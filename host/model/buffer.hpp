#pragma once

#include "kernels/core/arena.hpp"

#include <cstdlib>
#include <memory>

namespace sparsefolio::model {

/// For a large block that is not yet touched: huge pages are cheaper to fault in, and to read at random.
void prefer_huge_pages(void* block, std::size_t bytes);

/// Zeroed memory on a cache line's boundary. Pages that are never touched cost nothing.
class Buffer {
public:
    Buffer() = default;
    explicit Buffer(std::size_t bytes) : Buffer(bytes, true) {}

    [[nodiscard]] std::byte* data() const { return data_; }

    /// Grows to at least this size. The contents are not kept.
    std::byte* reserve(std::size_t bytes) {
        if (bytes > size_) { *this = Buffer(bytes); }
        return data_;
    }

    /// Likewise without zeroing, which would be a twentieth of a small solve.
    std::byte* reserve_unwritten(std::size_t bytes) {
        if (bytes > size_) { *this = Buffer(bytes, false); }
        return data_;
    }

    /// A kernel's arrays, which `Storage(arena, shape)` carves out. They are zeros if the buffer was empty.
    template <class Storage, class Shape> Storage lay_out(Shape shape) {
        kernels::Arena measure;
        const Storage measured(measure, shape);
        kernels::Arena arena(reserve(measure.used()));
        return {arena, shape};
    }

private:
    Buffer(std::size_t bytes, bool zeroed);

    std::unique_ptr<void, decltype(&std::free)> block_{nullptr, &std::free};
    std::byte* data_ = nullptr;
    std::size_t size_ = 0;
};

/// A zeroed row-major matrix, padded as the kernels expect.
template <class T> class Matrix {
public:
    Matrix() = default;
    Matrix(int rows, int columns) {
        kernels::Arena measure;
        measure.take<T>(rows, columns);
        buffer_ = Buffer(measure.used());
        rows_ = kernels::Arena(buffer_.data()).take<T>(rows, columns);
    }

    T* operator[](int row) { return rows_[row]; }
    const T* operator[](int row) const { return rows_[row]; }
    [[nodiscard]] bool empty() const { return rows_.data == nullptr; }
    [[nodiscard]] kernels::Rows<T> rows() { return rows_; }
    [[nodiscard]] kernels::Rows<const T> view() const { return {rows_.data, rows_.stride}; }

private:
    Buffer buffer_;
    kernels::Rows<T> rows_;
};

} // namespace sparsefolio::model
