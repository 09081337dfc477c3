// A libFuzzer target: any bytes give a table or an InputError, in every reader. `make fuzz` runs it.
#include "host/data/cases.hpp"
#include "host/data/groups.hpp"
#include "host/data/history.hpp"
#include "host/data/matrices.hpp"
#include "host/data/orlib.hpp"

namespace {

using namespace sparsefolio;
using namespace sparsefolio::data;

template <class Read> void attempt(Read read) {
    Reading reading;
    try {
        read(reading);
    } catch (const InputError& error) {
        if (*error.what() == '\0') { std::abort(); }
    }
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const auto bytes = [&] { return Bytes("input", std::string(data, data + size)); };
    for (const Quantity quantity : {Quantity::prices, Quantity::returns}) {
        attempt([&](Reading& reading) {
            complete_history(read_table(bytes(), reading, {.quantity = quantity}), {}, quantity, reading);
        });
    }
    for (const Outline outline : {Outline::vector, Outline::square, Outline::any}) {
        attempt([&](Reading& reading) { read_matrix(bytes(), reading, outline); });
    }
    attempt([&](Reading& reading) { read_orlib(bytes(), reading); });
    attempt([&](Reading& reading) { read_cases(bytes(), reading, [](const Target&) {}); });
    attempt([&](Reading& reading) { read_groups(bytes(), bytes(), {"A", "B"}, reading); });
    return 0;
}
