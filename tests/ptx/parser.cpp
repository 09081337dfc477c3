#include "tests/ptx/tokens.hpp"

#include <sstream>
#include <unordered_map>

namespace sparsefolio::ptx {

namespace {

using Words = std::vector<std::string>;

Words parts_of(const std::string& opcode) {
    Words parts;
    std::istringstream stream(opcode);
    for (std::string part; std::getline(stream, part, '.');) { parts.push_back(part); }
    return parts;
}

/// Of a type such as u32.
std::size_t bytes_of(const std::string& type) { return std::stoul(type.substr(type.find_first_of("0123456789"))) / 8; }

std::uint64_t number(const std::string& word) {
    const bool is_real = word.starts_with("0d") || word.starts_with("0f"); // its bits, in hexadecimal
    return is_real ? std::stoull(word.substr(2), nullptr, 16) : std::stoull(word, nullptr, 0);
}

class Parser {
public:
    explicit Parser(std::string_view text) : tokens_(text) {}

    Program read() {
        while (!tokens_.peek().empty()) {
            const std::string word = tokens_.take();
            if (word == ".version" || word == ".target" || word == ".address_size") {
                tokens_.take();
            } else if (word == ".entry" || word == ".func") {
                read_function(word == ".entry");
            } else if (word == ".shared") {
                declare_shared();
            } else if (word == ".global") { // Thrust's empty objects; a use of one is an unknown name
                tokens_.skip_statement();
            } else if (word != ".visible" && word != ".extern" && word != ".weak") {
                throw Fault("unknown directive " + word);
            }
        }
        for (Call& call : program_.calls) {
            const auto callee = program_.functions.find(call.name);
            if (callee == program_.functions.end()) { throw Fault("unknown function " + call.name); }
            call.callee = &callee->second;
        }
        return std::move(program_);
    }

private:
    /// Reads `[.align N] .type name[count]`, and places it after the `used` bytes of a space.
    Variable declare(Space space, std::size_t& used) {
        const std::size_t stated = tokens_.skip(".align") ? number(tokens_.take()) : 1;
        std::size_t bytes = bytes_of(tokens_.take());
        const std::size_t alignment = std::max(stated, bytes);
        const std::string name = tokens_.take();
        if (tokens_.skip("[")) {
            bytes *= tokens_.peek() == "]" ? 0 : number(tokens_.take());
            tokens_.expect("]");
        }
        const std::size_t start = (used + alignment - 1) / alignment * alignment;
        used = start + bytes;
        return symbols_[name] = {space == Space::shared ? start : window(space) + start, bytes};
    }

    void declare_shared() {
        const bool was_dynamic = has_dynamic_shared_;
        has_dynamic_shared_ = declare(Space::shared, program_.static_shared_bytes).bytes == 0;
        if (was_dynamic) { throw Fault("shared memory is declared after the dynamic part"); }
        tokens_.expect(";");
    }

    std::vector<Variable> declare_list(Space space, std::size_t& used) {
        std::vector<Variable> variables;
        if (!tokens_.skip("(")) { return variables; }
        while (!tokens_.skip(")")) {
            tokens_.expect(".param");
            variables.push_back(declare(space, used));
            tokens_.skip(",");
        }
        return variables;
    }

    void read_function(bool is_kernel) {
        Function function{.first = static_cast<int>(program_.code.size()), .link = program_.rows++};
        function.results = declare_list(Space::local, program_.local_bytes);
        const std::string name = tokens_.take();
        std::size_t launch_bytes = 0;
        function.parameters =
            is_kernel ? declare_list(Space::param, launch_bytes) : declare_list(Space::local, program_.local_bytes);
        if (tokens_.skip(";")) { return; }
        while (!tokens_.skip("{")) {
            if (tokens_.take() == ".maxntid") { function.most_threads = static_cast<int>(number(tokens_.take())); }
        }
        link_ = is_kernel ? int{zero} : function.link;
        registers_ = {{"%tid.x", tid},       {"%ntid.x", ntid},   {"%ctaid.x", ctaid},
                      {"%nctaid.x", nctaid}, {"%laneid", laneid}, {"%lanemask_ge", lanemask_ge}};
        read_body();
        program_.functions[name] = std::move(function);
    }

    void read_body() {
        std::unordered_map<std::string, int> labels;
        jumps_.clear();
        for (int depth = 1; depth > 0;) {
            const std::string word = tokens_.take();
            if (word == "{" || word == "}") {
                depth += word == "{" ? 1 : -1;
            } else if (word == ".reg") {
                declare_registers();
            } else if (word == ".param" || word == ".local") {
                declare(Space::local, program_.local_bytes);
                tokens_.expect(";");
            } else if (word == ".shared") {
                declare_shared();
            } else if (word == ".pragma") {
                tokens_.skip_statement();
            } else if (tokens_.skip(":")) {
                labels[word] = static_cast<int>(program_.code.size());
            } else {
                program_.code.push_back(read_instruction(word));
            }
        }
        for (const auto& [place, label] : jumps_) { program_.code[place].target = labels.at(label); }
    }

    void declare_registers() {
        tokens_.take();
        do {
            const std::string name = tokens_.take();
            if (!tokens_.skip("<")) {
                registers_[name] = program_.rows++;
                continue;
            }
            for (std::uint64_t i = number(tokens_.take()); i-- > 0;) {
                registers_[name + std::to_string(i)] = program_.rows++;
            }
            tokens_.expect(">");
        } while (tokens_.skip(","));
        tokens_.expect(";");
    }

    int constant(std::uint64_t value) {
        const auto [place, is_new] = program_.constants.emplace(value, program_.rows);
        program_.rows += is_new ? 1 : 0;
        return place->second;
    }

    /// Also takes the comma after it.
    int operand() {
        const std::string word = tokens_.take();
        tokens_.skip(",");
        if (const auto found = registers_.find(word); found != registers_.end()) { return found->second; }
        if (const auto found = symbols_.find(word); found != symbols_.end()) { return constant(found->second.address); }
        if (word.find_first_of("-0123456789") != 0) { throw Fault("unknown name " + word); }
        return constant(number(word));
    }

    /// One operand, or several in braces. Returns how many.
    int read_operands(std::array<int, 4>& rows) {
        const bool several = tokens_.skip("{");
        int count = 0;
        do { rows.at(count++) = operand(); } while (several && !tokens_.skip("}"));
        tokens_.skip(",");
        return count;
    }

    void read_address(Instruction& instruction) {
        tokens_.expect("[");
        instruction.address = operand();
        if (tokens_.skip("+")) { instruction.offset = static_cast<std::int64_t>(number(tokens_.take())); }
        tokens_.expect("]");
        tokens_.skip(",");
    }

    Instruction read_instruction(std::string opcode) {
        Instruction instruction{.line = tokens_.line()};
        if (opcode == "@") {
            instruction.guard_negated = tokens_.skip("!");
            instruction.guard = operand();
            opcode = tokens_.take();
        }
        const Words parts = parts_of(opcode);
        const std::string name = parts.empty() ? "" : parts.front();
        if (name == "ld" || name == "st" || opcode == "atom.global.add.u32") {
            read_access(instruction, parts);
        } else if (name == "bra") {
            instruction.kind = Kind::branch;
            jumps_.emplace_back(program_.code.size(), tokens_.take());
        } else if (name == "call") {
            read_call(instruction);
        } else if (name == "ret") {
            instruction.kind = Kind::leave;
            instruction.address = link_;
        } else {
            read_plain(instruction, opcode);
        }
        tokens_.expect(";");
        return instruction;
    }

    void read_access(Instruction& instruction, const Words& parts) {
        static const std::map<std::string, Space> spaces{
            {"global", Space::global}, {"shared", Space::shared}, {"local", Space::local}, {"param", Space::param}};
        static const Words without_effect{"relaxed", "gpu", "volatile", "nc", "add", "v2", "v4"};
        for (std::size_t i = 1; i + 1 < parts.size(); ++i) {
            if (spaces.contains(parts[i])) {
                instruction.space = spaces.at(parts[i]);
            } else if (std::ranges::count(without_effect, parts[i]) == 0) {
                throw Fault("unknown instruction " + parts.front() + "." + parts[i]);
            }
        }
        instruction.kind =
            parts.front() == "ld" ? Kind::load : (parts.front() == "st" ? Kind::store : Kind::atomic_add);
        instruction.bytes = bytes_of(parts.back());
        instruction.is_signed = parts.back().front() == 's';
        if (instruction.kind != Kind::store) { instruction.elements = read_operands(instruction.out); }
        read_address(instruction);
        if (instruction.kind != Kind::load) { instruction.elements = read_operands(instruction.in); }
    }

    void read_call(Instruction& instruction) {
        const auto read_list = [&] {
            std::vector<Variable> variables;
            for (bool open = tokens_.skip("("); open && !tokens_.skip(")"); tokens_.skip(",")) {
                variables.push_back(symbols_.at(tokens_.take()));
            }
            tokens_.skip(",");
            return variables;
        };
        instruction.kind = Kind::call;
        instruction.target = static_cast<int>(program_.calls.size());
        Call& call = program_.calls.emplace_back();
        call.results = read_list();
        call.name = tokens_.take();
        tokens_.skip(",");
        call.arguments = read_list();
    }

    /// An instruction whose operands are its result, if it has one, and then its sources.
    void read_plain(Instruction& instruction, const std::string& opcode) {
        static const std::map<std::string, std::pair<Kind, Mode>> others{
            {"bar.sync", {Kind::barrier, {}}},
            {"bar.warp.sync", {Kind::warp_barrier, {}}},
            {"membar.cta", {Kind::idle, {}}},
            {"nanosleep.u32", {Kind::idle, {}}},
            {"shfl.sync.up.b32", {Kind::shuffle, Mode::up}},
            {"shfl.sync.down.b32", {Kind::shuffle, Mode::down}},
            {"shfl.sync.bfly.b32", {Kind::shuffle, Mode::bfly}},
            {"shfl.sync.idx.b32", {Kind::shuffle, Mode::idx}},
            {"vote.sync.all.pred", {Kind::vote, Mode::all}},
            {"vote.sync.any.pred", {Kind::vote, Mode::any}},
            {"vote.sync.ballot.b32", {Kind::vote, Mode::ballot}}};
        instruction.operation = find_operation(opcode);
        if (instruction.operation != nullptr) {
            instruction.kind = Kind::compute;
        } else if (const auto found = others.find(opcode); found != others.end()) {
            std::tie(instruction.kind, instruction.mode) = found->second;
        } else {
            throw Fault("unknown instruction " + opcode);
        }
        const Kind kind = instruction.kind;
        if (kind == Kind::compute || kind == Kind::shuffle || kind == Kind::vote) {
            if (read_operands(instruction.out) == 2) { instruction.kind = Kind::split; }
            if (kind == Kind::shuffle && tokens_.skip("|")) { instruction.out[1] = operand(); }
        }
        const bool packs = tokens_.peek() == "{";
        if (instruction.kind == Kind::split) { instruction.bytes = opcode == "mov.b32" ? 2 : 4; } // of a half
        if (opcode != "mov.b64" && (packs || (instruction.kind == Kind::split && opcode != "mov.b32"))) {
            throw Fault("unknown instruction " + opcode + " on a vector");
        }
        if (packs) {
            instruction.operation = find_operation("pack");
            read_operands(instruction.in);
        }
        int count = 0;
        while (tokens_.peek() != ";") { instruction.in.at(count++) = operand(); }
        // What a warp does together ends with the mask of the lanes that take part.
        if (count > 0) { instruction.address = instruction.in.at(count - 1); }
    }

    Tokens tokens_;
    Program program_;
    std::unordered_map<std::string, Variable> symbols_;
    bool has_dynamic_shared_ = false;

    // Of the function that is being read.
    std::unordered_map<std::string, int> registers_;
    std::vector<std::pair<std::size_t, std::string>> jumps_;
    int link_ = zero;
};

} // namespace

std::string Program::place_of(int instruction) const {
    return "line " + std::to_string(code.at(instruction).line) + " of " +
           std::ranges::max_element(functions, {}, [&](const auto& entry) {
               return entry.second.first <= instruction ? entry.second.first : -1;
           })->first;
}

Program parse(std::string_view text) { return Parser(text).read(); }

} // namespace sparsefolio::ptx
