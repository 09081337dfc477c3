#pragma once

#include "host/model/case.hpp"

#include <map>

namespace sparsefolio::study {

/// The cases of a sweep that are not proven. Each takes the best portfolio of the tighter cases, and the best bound of
/// the looser ones. Being within is transitive, so sharing again changes nothing, and a sweep that was cut ends as an
/// unbroken one does.
class Neighbours {
public:
    /// To be called for every case before any is noted.
    void expect(const model::Case& each) { ++families_[family_of(each)].size; }

    /// Keeps the case if it is not proven, and another could improve it.
    void note(std::size_t index, const model::Case& each, const Result& result);

    /// Offers one case to all that were kept. To be called for every case, in order, once all are noted.
    void learn_from(std::size_t index, const model::Case& each, const Result& result);

    /// Whether any other case could be compared with this one. Any thread may ask.
    [[nodiscard]] bool has_family(const model::Case& each) const { return families_.at(family_of(each)).size > 1; }

    [[nodiscard]] bool empty() const { return open_.empty(); }

    /// The case's result if another has improved it, or null.
    [[nodiscard]] const Result* improved(std::size_t index) const;

private:
    /// Cases can be compared only if they have the same account, cash and budget.
    using FamilyKey = std::pair<std::string, model::Terms>;
    struct Family {
        std::size_t size = 0;
        std::vector<std::size_t> open;
    };
    static FamilyKey family_of(model::Case each) {
        each.terms.max_tax = {};
        return {std::move(each.account), each.terms};
    }

    struct OpenCase {
        model::Case own;
        Result result;
        bool improved = false;
    };

    std::map<FamilyKey, Family> families_;
    std::map<std::size_t, OpenCase> open_;
};

} // namespace sparsefolio::study
