#include "host/model/buffer.hpp"

#include <new>
#include <sys/mman.h>

namespace sparsefolio::model {

Buffer::Buffer(std::size_t bytes) : size_(bytes) {
    // Rows of a large matrix are gathered at random, which huge pages make several times cheaper.
    constexpr std::size_t huge_page = std::size_t{2} << 20U;
    const bool large = bytes >= 4 * huge_page;
    const std::size_t alignment = large ? huge_page : kernels::Arena::alignment;
    std::size_t room = bytes + alignment;
    block_.reset(std::calloc(room, 1));
    void* start = block_.get();
    if (start == nullptr) { throw std::bad_alloc(); }
    data_ = static_cast<std::byte*>(std::align(alignment, bytes, start, room));
#ifdef MADV_HUGEPAGE
    if (large) { ::madvise(data_, bytes, MADV_HUGEPAGE); }
#endif
}

} // namespace sparsefolio::model
