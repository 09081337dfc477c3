#include "host/model/buffer.hpp"

#include <new>
#include <sys/mman.h>

namespace sparsefolio::model {

namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20U;
constexpr std::size_t large_block = 4 * huge_page;

} // namespace

void prefer_huge_pages(void* block, std::size_t bytes) {
    if (bytes >= large_block && std::align(huge_page, huge_page, block, bytes) != nullptr) {
        ::madvise(block, bytes, MADV_HUGEPAGE);
    }
}

Buffer::Buffer(std::size_t bytes, bool zeroed) : size_(bytes) {
    const std::size_t alignment = bytes >= large_block ? huge_page : kernels::Arena::alignment;
    std::size_t room = bytes + alignment;
    block_.reset(zeroed ? std::calloc(room, 1) : std::malloc(room));
    void* start = block_.get();
    if (start == nullptr) { throw std::bad_alloc(); }
    data_ = static_cast<std::byte*>(std::align(alignment, bytes, start, room));
    prefer_huge_pages(data_, bytes);
}

} // namespace sparsefolio::model
