#include "host/device/devices.hpp"

#include "host/device/modules.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <charconv>
#include <dlfcn.h>

namespace sparsefolio::device {

namespace {

/// The device "auto" passes over this in silence, since the user chose such a build.
class NoModule : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

constexpr const char* no_module = "this build has no CUDA module; for one, install the CUDA toolkit, and run make demo "
                                  "or pip install again with SPARSEFOLIO_PORTABLE=ON in the environment";

const cuda::Module* load_cuda() {
    const char* chosen = std::getenv("SPARSEFOLIO_CUDA_MODULE");
    const std::string path = chosen != nullptr ? chosen : find_module("cuda");
    // Asking for the driver first spares a machine without one the cost of loading cuBLAS.
    if (chosen == nullptr && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) {
        throw NoCard(std::string("no NVIDIA driver was found (libcuda.so.1 does not load)") +
                     (path.empty() ? std::string(", and ") + no_module : ""));
    }
    if (path.empty()) { throw NoModule(no_module); }
    const cuda::Module* loaded =
        reinterpret_cast<decltype(&sparsefolio_cuda_module)>(load_module(path, "sparsefolio_cuda_module"))();
    if (std::string_view(loaded->version) != version()) {
        throw std::runtime_error(std::string("the CUDA module is version ") + loaded->version + ", and the solver " +
                                 version());
    }
    return loaded;
}

std::optional<int> named_ordinal(const std::string& device) {
    if (device == "auto" || device == "cuda" || device == "cuda:all") { return {}; }
    const std::string_view prefix = "cuda:";
    int ordinal = -1;
    const char* end = device.data() + device.size();
    if (!device.starts_with(prefix) || std::from_chars(device.data() + prefix.size(), end, ordinal).ptr != end ||
        ordinal < 0) {
        throw InputError("`device` must be auto, cpu, cuda, cuda:N or cuda:all, and is '" + device + "'");
    }
    return ordinal;
}

} // namespace

const cuda::Module& cuda_module() {
    static const cuda::Module* const loaded = load_cuda();
    return *loaded;
}

std::vector<cuda::Card> find_cards() {
    std::vector<cuda::Card> cards = cuda_module().cards();
    if (cards.empty()) { throw NoCard("the driver shows no card"); }
    return cards;
}

CardChoice choose_cards(const std::string& device, Workload workload, int preferred) {
    const bool automatic = device == "auto";
    if (device == "cpu" || (automatic && !some_card_may_win(workload))) { return {}; }
    const std::optional<int> ordinal = named_ordinal(device);
    try {
        const std::vector<cuda::Card> cards = find_cards();
        if (ordinal.value_or(0) >= std::ssize(cards)) {
            throw NoCard("the driver shows " + model::counted(std::ssize(cards), "card"));
        }
        if (device == "cuda:all") { return {cards}; }
        const cuda::Card& card = cards[ordinal.value_or(preferred % static_cast<int>(cards.size()))];
        return automatic && !card_wins(card.name, workload) ? CardChoice{} : CardChoice{{card}};
    } catch (const std::runtime_error& error) {
        const bool is_absent =
            dynamic_cast<const NoCard*>(&error) != nullptr || dynamic_cast<const NoModule*>(&error) != nullptr;
        if (automatic) { return {.fault = is_absent ? "" : error.what()}; }
        throw std::runtime_error("`device` " + device + " cannot be used: " + error.what());
    }
}

} // namespace sparsefolio::device
