#include "tests/ptx/interpreter.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace sparsefolio::ptx {

namespace {

constexpr LaneMask all_lanes = ~0U;
constexpr int ended = -1;

LaneMask mask_of(const Row& predicate) {
    LaneMask mask = 0;
    for (unsigned lane = 0; lane < warp_size; ++lane) { mask |= static_cast<LaneMask>(predicate[lane] & 1U) << lane; }
    return mask;
}

/// Lanes that part at a branch become separate paths. The one that is furthest behind runs, so they join where they
/// meet again.
class Warp {
public:
    Warp(const Program& program, int start, Row* rows, int first_thread, Memory& memory)
        : program_(program), rows_(rows), first_thread_(first_thread), memory_(memory), paths_{{start, all_lanes}} {}

    /// Runs until all lanes are at one barrier, which it returns and leaves behind, or have `ended`.
    int run_to_barrier(Counts& counts) {
        while (!paths_.empty()) {
            const auto ready = std::ranges::find_if(paths_, [&](Path path) { return !must_wait(path); });
            if (ready == paths_.end()) {
                at_ = paths_.front().next;
                throw Fault("part of a warp skips a barrier, a shuffle or a vote");
            }
            const Path path = *ready;
            paths_.erase(ready);
            if (follow(path, counts)) { return at_; }
        }
        return ended;
    }

    [[nodiscard]] int at() const { return at_; }
    [[nodiscard]] long executed() const { return executed_; }

private:
    struct Path {
        int next;
        LaneMask lanes;
    };

    [[nodiscard]] bool must_wait(Path path) const {
        const Instruction& instruction = program_.code[path.next];
        if (instruction.kind < Kind::barrier || instruction.kind == Kind::idle) { return false; }
        const std::uint64_t members =
            instruction.kind == Kind::barrier ? all_lanes : rows_[instruction.address][std::countr_zero(path.lanes)];
        return static_cast<LaneMask>(members) != path.lanes;
    }

    void add_path(int next, LaneMask lanes) {
        if (lanes == 0) { return; }
        const auto place = std::ranges::lower_bound(paths_, next, {}, &Path::next);
        if (place != paths_.end() && place->next == next) {
            place->lanes |= lanes;
        } else {
            paths_.insert(place, {next, lanes});
        }
    }

    /// Runs a path until it jumps, meets another, or must wait. Returns whether it stopped at a block's barrier.
    bool follow(Path path, Counts& counts) {
        const auto other = std::ranges::upper_bound(paths_, path.next, {}, &Path::next);
        const int meeting = other != paths_.end() ? other->next : ended;
        const int width = std::popcount(path.lanes);
        for (at_ = path.next; at_ != meeting && !must_wait({at_, path.lanes}); ++at_) {
            const Instruction& instruction = program_.code[at_];
            ++executed_;
            ++counts.instructions;
            counts.active_lanes += width;
            LaneMask lanes = path.lanes;
            if (instruction.guard != zero) {
                lanes &= mask_of(rows_[instruction.guard]) ^ (instruction.guard_negated ? all_lanes : 0);
            }
            if (lanes == 0) { continue; }
            if (instruction.kind >= Kind::branch && instruction.kind <= Kind::barrier) {
                add_path(at_ + 1, path.lanes & ~lanes);
                transfer(instruction, lanes);
                return instruction.kind == Kind::barrier;
            }
            execute(instruction, lanes, counts);
        }
        add_path(at_, path.lanes);
        return false;
    }

    void transfer(const Instruction& instruction, LaneMask lanes) {
        if (instruction.kind == Kind::branch) {
            add_path(instruction.target, lanes);
        } else if (instruction.kind == Kind::barrier) {
            if (lanes != all_lanes) { throw Fault("part of a warp skips a barrier"); }
            add_path(at_ + 1, lanes);
        } else if (instruction.kind == Kind::call) {
            const Call& call = program_.calls[instruction.target];
            memory_.copy(call.arguments, call.callee->parameters, lanes, first_thread_);
            for_lanes(lanes, [&](int lane) { rows_[call.callee->link][lane] = at_; });
            add_path(call.callee->first, lanes);
        } else if (instruction.address != zero) { // a kernel has no caller, so its lanes end
            for_lanes(lanes, [&](int lane) {
                const auto caller = static_cast<int>(rows_[instruction.address][lane]);
                const Call& call = program_.calls[program_.code[caller].target];
                if (!call.results.empty()) {
                    memory_.copy(call.callee->results, call.results, 1U << lane, first_thread_);
                }
                add_path(caller + 1, 1U << lane);
            });
        }
    }

    void execute(const Instruction& instruction, LaneMask lanes, Counts& counts) {
        const Row& a = rows_[instruction.in[0]];
        Row& out = rows_[instruction.out[0]];
        switch (instruction.kind) {
        case Kind::compute: {
            Row& result = lanes == all_lanes ? out : rows_[discard];
            instruction.operation(result, a, rows_[instruction.in[1]], rows_[instruction.in[2]]);
            if (lanes != all_lanes) {
                for_lanes(lanes, [&](int lane) { out[lane] = result[lane]; });
            }
            return;
        }
        case Kind::split:
            for_lanes(lanes, [&](int lane) {
                out[lane] = a[lane];
                rows_[instruction.out[1]][lane] = a[lane] >> 8U * instruction.bytes;
            });
            return;
        case Kind::load:
            ++counts.loads.at(static_cast<std::size_t>(memory_.load(instruction, rows_, lanes, first_thread_)));
            return;
        case Kind::store: memory_.store(instruction, rows_, lanes, first_thread_); return;
        case Kind::atomic_add: memory_.atomic_add(instruction, rows_, lanes); return;
        case Kind::shuffle: shuffle(instruction, lanes); return;
        case Kind::vote: {
            const LaneMask votes = mask_of(a) & lanes;
            const bool carried = instruction.mode == Mode::all ? votes == lanes : votes != 0;
            for_lanes(lanes, [&](int lane) { out[lane] = instruction.mode == Mode::ballot ? votes : carried; });
            return;
        }
        default: return;
        }
    }

    /// The third source has the last lane to read from, and above it a mask that cuts the warp into segments.
    void shuffle(const Instruction& instruction, LaneMask lanes) {
        const Row values = rows_[instruction.in[0]];
        for_lanes(lanes, [&](int lane) {
            const auto distance = static_cast<int>(rows_[instruction.in[1]][lane] & 31U);
            const auto limits = static_cast<int>(rows_[instruction.in[2]][lane] & 0x1f1fU);
            const int segment = limits >> 8;
            const int edge = (lane & segment) | (limits & 31 & ~segment);
            const std::array sources{lane - distance, lane + distance, lane ^ distance,
                                     (lane & segment) | (distance & ~segment)};
            const int source = sources.at(static_cast<std::size_t>(instruction.mode));
            const bool inside = instruction.mode == Mode::up ? source >= edge : source <= edge;
            if (inside && (lanes >> source & 1U) == 0) { throw Fault("a shuffle reads a lane that takes no part"); }
            rows_[instruction.out[0]][lane] = values[inside ? source : lane];
            rows_[instruction.out[1]][lane] = inside ? 1 : 0;
        });
    }

    const Program& program_;
    Row* rows_;
    int first_thread_;
    Memory& memory_;
    std::vector<Path> paths_; // in the order of their instructions
    int at_ = 0;
    long executed_ = 0;
};

void run_block(const Program& program, std::vector<Warp>& warps, Counts& counts) {
    for (int barrier = 0; barrier != ended;) {
        for (Warp& warp : warps) {
            try {
                const int reached = warp.run_to_barrier(counts);
                if (&warp != warps.data() && reached != barrier) { throw Fault("part of a block skips a barrier"); }
                barrier = reached;
            } catch (const Fault& fault) { throw Fault(fault.what() + (" at " + program.place_of(warp.at()))); }
        }
        counts.barriers += barrier != ended ? 1 : 0;
    }
    ++counts.blocks;
    for (const Warp& warp : warps) { counts.longest_block = std::max(counts.longest_block, warp.executed()); }
}

} // namespace

std::vector<std::byte> Interpreter::pack(const std::string& kernel, void* const* arguments) const {
    std::vector<std::byte> packed;
    for (const Variable& parameter : program_.functions.at(kernel).parameters) {
        const std::size_t start = parameter.address - window(Space::param);
        packed.resize(start + parameter.bytes + sizeof unwritten); // a byte is read with the rest of its word
        std::memcpy(&packed[start], *arguments++, parameter.bytes);
    }
    return packed;
}

Row* Interpreter::registers_of(int warp) {
    if (warp == std::ssize(registers_)) {
        std::vector<Row>& rows = registers_.emplace_back(program_.rows);
        for (const auto& [value, row] : program_.constants) { rows[row].fill(value); }
        for (int lane = 0; lane < warp_size; ++lane) {
            rows[tid][lane] = warp * warp_size + lane;
            rows[laneid][lane] = lane;
            rows[lanemask_ge][lane] = all_lanes << lane;
        }
    }
    return registers_[warp].data();
}

void Interpreter::run(const std::string& kernel, Grid grid, std::span<std::byte> parameters, const FindAllocation& find,
                      Counts& counts) {
    const Function& entry = program_.functions.at(kernel);
    if (grid.threads > entry.most_threads || grid.threads % warp_size != 0) {
        throw Fault("the launch is outside the kernel's bounds");
    }
    for (int block = 0; block < grid.blocks; ++block) {
        Memory memory(program_, grid.threads, grid.shared_bytes, parameters, find);
        std::vector<Warp> warps;
        for (int warp = 0; warp < grid.threads / warp_size; ++warp) {
            Row* rows = registers_of(warp);
            rows[ntid].fill(grid.threads);
            rows[ctaid].fill(block);
            rows[nctaid].fill(grid.blocks);
            warps.emplace_back(program_, entry.first, rows, warp * warp_size, memory);
        }
        run_block(program_, warps, counts);
    }
}

} // namespace sparsefolio::ptx
