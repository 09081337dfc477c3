// PTX, decoded for the interpreter. Names are those of NVIDIA's PTX manual.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace sparsefolio::ptx {

/// What would be wrong on a card, or what the interpreter does not know.
class Fault : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

inline constexpr int warp_size = 32;
using LaneMask = std::uint32_t;

/// One register on all lanes of a warp. A narrower value is in the low bits.
using Row = std::array<std::uint64_t, warp_size>;

/// The top byte of a generic address is its space, so that a global one is a pointer of the host's.
enum class Space : std::uint8_t { global, shared, local, param, generic };
inline constexpr unsigned space_shift = 56;
constexpr std::uint64_t window(Space space) { return static_cast<std::uint64_t>(space) << space_shift; }

using Operation = void (*)(Row& out, const Row& a, const Row& b, const Row& c);

/// The instruction of that name that works on each lane's registers alone, or null.
Operation find_operation(const std::string& opcode);

enum class Kind : std::uint8_t {
    compute,
    split, ///< 64 bits into two registers
    load,
    store,
    atomic_add,
    branch,
    call,
    leave,
    barrier,
    warp_barrier,
    shuffle,
    vote,
    idle, ///< a fence or a sleep, which mean nothing where one warp runs at a time
};

enum class Mode : std::uint8_t { up, down, bfly, idx, all, any, ballot };

/// Registers, immediates and addresses of symbols are all rows of one file. These come first.
enum Special : std::uint8_t { zero, discard, tid, ntid, ctaid, nctaid, laneid, lanemask_ge, special_count };

/// Some bytes of the local or the param space.
struct Variable {
    std::uint64_t address = 0;
    std::size_t bytes = 0;
};

struct Instruction {
    Kind kind = Kind::idle;
    Mode mode = Mode::up;
    Space space = Space::generic;
    bool guard_negated = false;
    bool is_signed = false;
    std::uint8_t bytes = 0; ///< of each element that is loaded or stored
    std::uint8_t elements = 1;
    int guard = zero; ///< the row `zero` stands for none
    std::array<int, 4> out{discard, discard, discard, discard};
    std::array<int, 4> in{};
    int address = zero;
    int target = 0; ///< an instruction, or for a call its place in Program::calls
    std::int64_t offset = 0;
    Operation operation = nullptr;
    int line = 0; ///< of the text, from 1
};

/// Nothing is recursive, so each function has registers and a piece of the local space to itself.
struct Function {
    int first = 0; ///< instruction
    int link = 0;  ///< the register of its return address
    int most_threads = 1024;
    std::vector<Variable> parameters;
    std::vector<Variable> results;
};

struct Call {
    std::string name;
    const Function* callee = nullptr;
    std::vector<Variable> arguments;
    std::vector<Variable> results;
};

struct Program {
    std::vector<Instruction> code;
    std::vector<Call> calls;
    std::map<std::string, Function> functions;
    std::map<std::uint64_t, int> constants; ///< the row of each value
    int rows = special_count;
    std::size_t local_bytes = 0;
    std::size_t static_shared_bytes = 0; ///< a launch's dynamic shared memory comes after it

    /// For messages: the line and the function that have this instruction.
    [[nodiscard]] std::string place_of(int instruction) const;
};

/// Throws Fault on anything that it does not know.
Program parse(std::string_view text);

} // namespace sparsefolio::ptx
