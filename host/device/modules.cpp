#include "host/device/modules.hpp"

#include <dlfcn.h>
#include <filesystem>

namespace sparsefolio::device {

namespace fs = std::filesystem;

std::string find_module(const std::string& name) {
    static const int marker = 0;
    Dl_info self{};
    dladdr(&marker, &self);
    const std::string loaded_as = self.dli_fname != nullptr ? self.dli_fname : "";
    // For a program the loader knows only the name that it was called by.
    const bool library = fs::path(loaded_as).filename().string().find(".so") != std::string::npos;
    std::error_code ignored;
    const fs::path folder = fs::canonical(library ? loaded_as : "/proc/self/exe", ignored).parent_path();
    for (const fs::path& place : {folder, folder / SF_BIN_TO_LIB}) {
        const fs::path path = place / ("libsparsefolio_" + name + ".so");
        if (!folder.empty() && fs::exists(path, ignored)) { return path; }
    }
    return {};
}

void* load_module(const std::string& path, const char* entry) {
    // An MPI library's own plug-ins look for its symbols in the global scope.
    void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* address = library != nullptr ? dlsym(library, entry) : nullptr;
    if (address == nullptr) { throw std::runtime_error(std::string("a module does not load: ") + dlerror()); }
    return address;
}

} // namespace sparsefolio::device
