#include "host/report/trace.hpp"

#include "host/report/tables.hpp"

#include <fmt/format.h>

#include <cmath>

namespace sparsefolio::report {

std::string trace_heading() {
    std::string text = "case";
    for (const Member<Moment>& member : members_of<Moment>) { (text += ',') += member.heading; }
    return text + '\n';
}

std::string trace_lines(std::size_t index, const Result& result) {
    std::string text;
    for (const Moment& moment : result.trace) {
        text += std::to_string(index + 1);
        for (const Member<Moment>& member : members_of<Moment>) {
            text += ',';
            if (const auto* number = std::get_if<double Moment::*>(&member.place); number == nullptr) {
                text += moment.stage;
            } else if (std::isfinite(moment.**number)) {
                text += fmt::format("{}", moment.**number);
            }
        }
        text += '\n';
    }
    return text;
}

} // namespace sparsefolio::report
