#pragma once

#include <cmath>
#include <functional>

namespace sparsefolio::cpu {

/// A stop function as plain data. Code that is compiled for one instruction set cannot call a std::function,
/// which would leave symbols for the other sets to share.
struct Alarm {
    bool (*rings)(const void* stop) = nullptr;
    const void* stop = nullptr;
    double work_limit = HUGE_VAL; ///< a Team also halts once it has been told of this much
};

/// `stop` must outlive the alarm.
inline Alarm alarm_for(const std::function<bool()>& stop, double work_limit = HUGE_VAL) {
    return {[](const void* function) { return (*static_cast<const std::function<bool()>*>(function))(); }, &stop,
            work_limit};
}

} // namespace sparsefolio::cpu
