#include "tests/ptx/memory.hpp"

#include <cstring>

namespace sparsefolio::ptx {

namespace {

Space space_of(std::uint64_t address) { return static_cast<Space>(address >> space_shift); }

template <class T> T read(const std::byte* place) {
    T value;
    std::memcpy(&value, place, sizeof value);
    return value;
}

/// Calls f with a zero of the integer type that has this size and sign.
template <class F> void with_type(const Instruction& instruction, F f) {
    switch (instruction.bytes) {
    case 1: return instruction.is_signed ? f(std::int8_t{}) : f(std::uint8_t{});
    case 2: return instruction.is_signed ? f(std::int16_t{}) : f(std::uint16_t{});
    case 4: return instruction.is_signed ? f(std::int32_t{}) : f(std::uint32_t{});
    default: return f(std::uint64_t{});
    }
}

/// The arguments of a call are declared in the param space, and are each thread's own.
bool may_reach(Space declared, Space actual) {
    return declared == Space::generic || declared == actual || (declared == Space::param && actual == Space::local);
}

} // namespace

void fill_unwritten(std::span<std::byte> bytes) {
    for (std::size_t at = 0; at < bytes.size(); at += sizeof unwritten) {
        std::memcpy(&bytes[at], &unwritten, std::min(sizeof unwritten, bytes.size() - at));
    }
}

/// Compilers copy a struct with its padding, so the stack has a filling of its own, which is no fault to read.
Memory::Memory(const Program& program, int threads, std::size_t dynamic_shared_bytes, std::span<std::byte> parameters,
               FindAllocation find)
    : local_bytes_((program.local_bytes / 64 + 1) * 64), local_(local_bytes_ * threads, std::byte{0xff}),
      shared_(program.static_shared_bytes + dynamic_shared_bytes), parameters_(parameters), find_(std::move(find)) {
    fill_unwritten(shared_);
}

std::byte* Memory::resolve(std::uint64_t address, std::size_t bytes, int thread) {
    const Space space = space_of(address);
    const auto offset_in = [&](std::span<std::byte> block) {
        return address - reinterpret_cast<std::uintptr_t>(block.data());
    };
    std::uint64_t offset = address - window(space);
    std::span<std::byte> block;
    if (space == Space::global) {
        if (offset_in(recent_[0]) >= recent_[0].size()) { std::swap(recent_[0], recent_[1]); }
        if (offset_in(recent_[0]) >= recent_[0].size()) { recent_[0] = find_(address); }
        block = recent_[0];
        offset = offset_in(block);
    } else if (space == Space::local) {
        block = std::span(local_).subspan(local_bytes_ * thread, local_bytes_);
    } else if (space == Space::shared || space == Space::param) {
        block = space == Space::shared ? shared_ : parameters_;
    }
    if (offset >= block.size() || bytes > block.size() - offset) { throw Fault("an access out of bounds"); }
    return block.data() + offset;
}

Memory::Places Memory::locate(const Instruction& instruction, const Row* rows, LaneMask lanes, int first_thread) {
    const std::size_t bytes = std::size_t{instruction.bytes} * instruction.elements;
    const Row& base = rows[instruction.address];
    Places places;
    std::uint64_t last_address = 0;
    int last_lane = -1;
    for_lanes(lanes, [&](int lane) {
        const std::uint64_t sum = base[lane] + instruction.offset;
        const std::uint64_t address =
            instruction.space == Space::shared ? window(Space::shared) + static_cast<std::uint32_t>(sum) : sum;
        if (last_lane >= 0 && address == last_address) { // as for most accesses, which is then checked once
            const std::size_t stride = space_of(address) == Space::local ? local_bytes_ : 0;
            places.start[lane] = places.start[last_lane] + (lane - last_lane) * stride;
            return;
        }
        places.start[lane] = resolve(address, bytes, first_thread + lane);
        if (!may_reach(instruction.space, space_of(address))) { throw Fault("an access to the wrong space"); }
        if ((address & (bytes - 1)) != 0) { throw Fault("a misaligned access"); }
        if (last_lane < 0) { places.space = space_of(address); }
        last_address = address;
        last_lane = lane;
    });
    return places;
}

Space Memory::load(const Instruction& instruction, Row* rows, LaneMask lanes, int first_thread) {
    const Places places = locate(instruction, rows, lanes, first_thread);
    bool is_unwritten = false;
    with_type(instruction, [&]<class T>(T) {
        for (std::size_t element = 0; element < instruction.elements; ++element) {
            Row& out = rows[instruction.out[element]];
            for_lanes(lanes, [&](int lane) {
                const std::byte* place = places.start[lane] + element * sizeof(T);
                // NOLINTNEXTLINE(bugprone-signed-char-misuse): a signed load extends its sign
                out[lane] = static_cast<std::uint64_t>(read<T>(place));
                const std::size_t within_word = sizeof(T) < 4 ? reinterpret_cast<std::uintptr_t>(place) % 4 : 0;
                is_unwritten |= read<std::uint32_t>(place - within_word) == unwritten;
            });
        }
    });
    if (is_unwritten) { throw Fault("a read of unwritten memory"); }
    return instruction.space == Space::param ? Space::param : places.space;
}

void Memory::store(const Instruction& instruction, const Row* rows, LaneMask lanes, int first_thread) {
    const Places places = locate(instruction, rows, lanes, first_thread);
    if (places.space == Space::param) { throw Fault("a store to a launch's parameters"); }
    with_type(instruction, [&]<class T>(T) {
        for (std::size_t element = 0; element < instruction.elements; ++element) {
            const Row& in = rows[instruction.in[element]];
            for_lanes(lanes, [&](int lane) {
                const auto value = static_cast<T>(in[lane]);
                std::memcpy(places.start[lane] + element * sizeof(T), &value, sizeof value);
            });
        }
    });
}

void Memory::atomic_add(const Instruction& instruction, Row* rows, LaneMask lanes) {
    for_lanes(lanes, [&](int lane) {
        std::byte* place = locate(instruction, rows, 1U << lane, 0).start[lane];
        const auto before = read<std::uint32_t>(place);
        if (before == unwritten) { throw Fault("a read of unwritten memory"); }
        const auto after = static_cast<std::uint32_t>(before + rows[instruction.in[0]][lane]);
        std::memcpy(place, &after, sizeof after);
        rows[instruction.out[0]][lane] = before;
    });
}

void Memory::copy(const std::vector<Variable>& from, const std::vector<Variable>& to, LaneMask lanes,
                  int first_thread) {
    for (std::size_t i = 0; i < from.size(); ++i) {
        const std::size_t bytes = to.at(i).bytes;
        for_lanes(lanes, [&](int lane) {
            const int thread = first_thread + lane;
            std::memcpy(resolve(to[i].address, bytes, thread), resolve(from[i].address, bytes, thread), bytes);
        });
    }
}

} // namespace sparsefolio::ptx
