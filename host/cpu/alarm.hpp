#pragma once

#include <functional>

namespace sparsefolio::cpu {

/// A stop function as plain data. Code that is compiled for one instruction set cannot call a std::function,
/// which would leave symbols for the other sets to share.
struct Alarm {
    bool (*rings)(const void* stop) = nullptr;
    const void* stop = nullptr;
};

/// `stop` must outlive the alarm.
inline Alarm alarm_for(const std::function<bool()>& stop) {
    return {[](const void* function) { return (*static_cast<const std::function<bool()>*>(function))(); }, &stop};
}

} // namespace sparsefolio::cpu
