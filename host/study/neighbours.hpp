#pragma once

#include "sparsefolio/request.hpp"
#include "sparsefolio/result.hpp"

#include <map>

namespace sparsefolio::study {

/// Every portfolio that meets `tight` also meets `loose`, and the two have the same objective.
bool is_within(const Target& tight, const Target& loose);

/// The cases of a sweep that are not proven. Each takes the best portfolio of the tighter cases, and the best bound of
/// the looser ones. Being within is transitive, so sharing again changes nothing, and a sweep that was cut ends as an
/// unbroken one does.
class Neighbours {
public:
    /// Keeps the case if it is not proven.
    void note(std::size_t index, const Target& target, const Result& result);

    /// Offers one case to all that were kept. To be called for every case, in order, once all are noted.
    void learn_from(std::size_t index, const Target& target, const Result& result);

    [[nodiscard]] bool empty() const { return open_.empty(); }

    /// The case's result if another has improved it, or null.
    [[nodiscard]] const Result* improved(std::size_t index) const;

private:
    struct Case {
        Target target;
        Result result;
        bool improved = false;
    };

    std::map<std::size_t, Case> open_;
};

} // namespace sparsefolio::study
