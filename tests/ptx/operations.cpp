// The instructions that work on each lane's registers alone.
#include "tests/ptx/program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

namespace sparsefolio::ptx {

namespace {

using s32 = std::int32_t;
using s64 = std::int64_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;

template <class T> T value_of(u64 bits) {
    if constexpr (std::is_same_v<T, bool>) {
        return (bits & 1U) != 0;
    } else if constexpr (std::is_floating_point_v<T>) {
        return std::bit_cast<T>(static_cast<std::conditional_t<sizeof(T) == 4, u32, u64>>(bits));
    } else {
        return static_cast<T>(bits);
    }
}

template <class T> u64 bits_of(T value) {
    if constexpr (std::is_floating_point_v<T>) {
        return std::bit_cast<std::conditional_t<sizeof(T) == 4, u32, u64>>(value);
    } else {
        return static_cast<u64>(value);
    }
}

/// `F` is a lambda, whose parameters say how the registers are read.
template <class F, class A, class... Rest> Operation on_lanes(auto (F::*)(A, Rest...) const) {
    return [](Row& out, const Row& a, const Row& b, const Row& c) {
        const std::array<const Row*, 2> others{&b, &c};
        Row result;
        [&]<std::size_t... I>(std::index_sequence<I...>) {
            for (int lane = 0; lane < warp_size; ++lane) {
                result[lane] = bits_of(F{}(value_of<A>(a[lane]), value_of<Rest>((*others[I])[lane])...));
            }
        }(std::index_sequence_for<Rest...>{});
        out = result;
    };
}

class Table {
public:
    Table() {
        add_bits<std::uint16_t>("16");
        add_bits<u32>("32");
        add_bits<u64>("64");
        add_integer<std::int16_t>("s16");
        add_integer<std::uint16_t>("u16");
        add_integer<s32>("s32");
        add_integer<u32>("u32");
        add_integer<s64>("s64");
        add_integer<u64>("u64");
        add_real<float>("f32");
        add_real<double>("f64");
        add_predicates();
        add_widening();
        add_bit_fields();
    }

    std::map<std::string, Operation> operations;

private:
    template <class F> void add(const std::string& name, F /*formula*/) { operations[name] = on_lanes(&F::operator()); }

    void add_moves(const std::string& type) {
        add("mov." + type, [](u64 a) { return a; });
        add("selp." + type, [](u64 a, u64 b, bool first) { return first ? a : b; });
    }

    template <class T> void add_order(const std::string& type) {
        add("setp.eq." + type, [](T a, T b) { return a == b; });
        add("setp.ne." + type, [](T a, T b) { return a < b || a > b; });
        add("setp.lt." + type, [](T a, T b) { return a < b; });
        add("setp.le." + type, [](T a, T b) { return a <= b; });
        add("setp.gt." + type, [](T a, T b) { return a > b; });
        add("setp.ge." + type, [](T a, T b) { return a >= b; });
    }

    template <class T> void add_bits(const std::string& size) {
        add_moves("b" + size);
        add("and.b" + size, [](u64 a, u64 b) { return a & b; });
        add("or.b" + size, [](u64 a, u64 b) { return a | b; });
        add("xor.b" + size, [](u64 a, u64 b) { return a ^ b; });
        add("not.b" + size, [](u64 a) { return ~a; });
        add("shl.b" + size, [](u64 a, u32 by) { return by < 64 ? a << by : 0; });
        add("setp.eq.b" + size, [](T a, T b) { return a == b; });
        add("setp.ne.b" + size, [](T a, T b) { return a != b; });
    }

    /// Sums and products wrap round, so their low bits are those of 64-bit ones. A division by zero traps nothing.
    template <class T> void add_integer(const std::string& type) {
        add_moves(type);
        add_order<T>(type);
        add("add." + type, [](u64 a, u64 b) { return a + b; });
        add("sub." + type, [](u64 a, u64 b) { return a - b; });
        add("neg." + type, [](u64 a) { return 0 - a; });
        add("mul.lo." + type, [](u64 a, u64 b) { return a * b; });
        add("mad.lo." + type, [](u64 a, u64 b, u64 c) { return a * b + c; });
        add("abs." + type, [](T a) { return a > 0 ? bits_of(a) : 0 - bits_of(a); });
        add("min." + type, [](T a, T b) { return std::min(a, b); });
        add("max." + type, [](T a, T b) { return std::max(a, b); });
        add("div." + type, [](T a, T b) { return b == 0 || std::cmp_equal(b, -1) ? 0 - bits_of(a) : bits_of(a / b); });
        add("rem." + type, [](T a, T b) { return b == 0 || std::cmp_equal(b, -1) ? 0 : bits_of(a % b); });
        add("shr." + type, [](T a, u32 by) { return by < 8 * sizeof(T) ? a >> by : a >> (8 * sizeof(T) - 1) >> 1; });
        add_conversions<T>(type);
    }

    template <class T> void add_conversions(const std::string& from) {
        for (const char* to : {"s16", "u16", "s32", "u32", "s64", "u64"}) {
            add("cvt." + (to + ("." + from)), [](T a) { return a; });
        }
        add("cvt.rn.f32." + from, [](T a) { return static_cast<float>(a); });
        add("cvt.rn.f64." + from, [](T a) { return static_cast<double>(a); });
    }

    template <class T> void add_real(const std::string& type) {
        add_moves(type);
        add_order<T>(type);
        for (const std::string& rounded : {type, "rn." + type}) {
            add("add." + rounded, [](T a, T b) { return a + b; });
            add("sub." + rounded, [](T a, T b) { return a - b; });
            add("mul." + rounded, [](T a, T b) { return a * b; });
        }
        add("fma.rn." + type, [](T a, T b, T c) { return std::fma(a, b, c); });
        add("div.rn." + type, [](T a, T b) { return a / b; });
        add("rcp.rn." + type, [](T a) { return 1 / a; });
        add("sqrt.rn." + type, [](T a) { return std::sqrt(a); });
        add("abs." + type, [](T a) { return std::abs(a); });
        add("copysign." + type, [](T sign, T size) { return std::copysign(size, sign); });
        add("neg." + type, [](T a) { return -a; });
        add("min." + type, [](T a, T b) { return std::fmin(a, b); });
        add("max." + type, [](T a, T b) { return std::fmax(a, b); });
        add("setp.neu." + type, [](T a, T b) { return a != b; });
        add("setp.equ." + type, [](T a, T b) { return !(a < b) && !(a > b); });
        add("setp.ltu." + type, [](T a, T b) { return !(a >= b); });
        add("setp.leu." + type, [](T a, T b) { return !(a > b); });
        add("setp.gtu." + type, [](T a, T b) { return !(a <= b); });
        add("setp.geu." + type, [](T a, T b) { return !(a < b); });
        add("setp.nan." + type, [](T a, T b) { return std::isunordered(a, b); });
        add("setp.num." + type, [](T a, T b) { return !std::isunordered(a, b); });
        add("cvt.rni." + type + "." + type, [](T a) { return std::rint(a); });
        add("cvt.rpi." + type + "." + type, [](T a) { return std::ceil(a); });
        add("cvt.rzi.s32." + type, [](T a) {
            using Limits = std::numeric_limits<s32>;
            return std::isnan(a) ? 0 : static_cast<s32>(std::clamp<double>(a, Limits::min(), Limits::max()));
        });
    }

    void add_predicates() {
        add("mov.pred", [](bool a) { return a; });
        add("not.pred", [](bool a) { return !a; });
        add("and.pred", [](u64 a, u64 b) { return a & b; });
        add("or.pred", [](u64 a, u64 b) { return a | b; });
        add("xor.pred", [](u64 a, u64 b) { return a ^ b; });
    }

    void add_widening() {
        add_conversions<std::int8_t>("s8");
        add_conversions<std::uint8_t>("u8");
        add("cvt.f64.f32", [](float a) { return static_cast<double>(a); });
        add("cvt.rn.f32.f64", [](double a) { return static_cast<float>(a); });
        add("rcp.approx.ftz.f64", [](double a) { return bits_of(1 / a) >> 32U << 32U; });
        add("mul.wide.s32", [](s32 a, s32 b) { return s64{a} * b; });
        add("mul.wide.u32", [](u32 a, u32 b) { return u64{a} * b; });
        add("mul.wide.u16", [](std::uint16_t a, std::uint16_t b) { return u32{a} * b; });
        add("mul.hi.s32", [](s32 a, s32 b) { return s64{a} * b >> 32U; });
        add("mul.hi.u32", [](u32 a, u32 b) { return u64{a} * b >> 32U; });
        add("pack", [](u32 low, u32 high) { return u64{high} << 32U | low; });
        // Only a shared address is an offset. The others are generic all along.
        add("cvta.shared.u64", [](u32 a) { return window(Space::shared) + a; });
        add("cvta.to.shared.u64", [](u64 a) { return a - window(Space::shared); });
        for (const char* name : {"local", "param", "global", "to.local", "to.global"}) {
            add("cvta." + std::string(name) + ".u64", [](u64 a) { return a; });
        }
    }

    void add_bit_fields() {
        add("shf.l.wrap.b32", [](u32 low, u32 high, u32 by) { return (u64{high} << 32U | low) << (by & 31U) >> 32U; });
        add("popc.b32", [](u32 a) { return std::popcount(a); });
        add("clz.b32", [](u32 a) { return std::countl_zero(a); });
        add("brev.b32", [](u32 a) {
            u32 reversed = 0;
            for (u32 bit = 0; bit < 32; ++bit) { reversed |= (a >> bit & 1U) << (31 - bit); }
            return reversed;
        });
        add("bfe.u32", [](u32 a, u32 first, u32 length) {
            return u64{a} >> std::min(first, 32U) & ((u64{1} << std::min(length, 32U)) - 1);
        });
        add("prmt.b32", [](u32 a, u32 b, u32 selectors) {
            u32 picked = 0;
            for (u32 place = 0; place < 4; ++place, selectors >>= 4U) {
                const auto byte = static_cast<u32>((u64{b} << 32U | a) >> 8 * (selectors & 7U) & 0xffU);
                picked |= ((selectors & 8U) != 0 ? (byte >> 7U) * 0xffU : byte) << 8 * place;
            }
            return picked;
        });
    }
};

} // namespace

Operation find_operation(const std::string& opcode) {
    static const Table table;
    const auto found = table.operations.find(opcode);
    return found != table.operations.end() ? found->second : nullptr;
}

} // namespace sparsefolio::ptx
