// A sweep's limits, compiled to the problem form. Cases with the same limits share that, and their Markowitz solves.
#pragma once

#include "host/model/case.hpp"
#include "host/schedule/root_cache.hpp"

#include <map>

namespace sparsefolio::study {

/// One set of limits, in each layout that a case has needed. Any thread may use it.
class Forms {
public:
    struct Form {
        Form(const model::MarketData& market, const Limits& limits, model::Layout layout)
            : constraints(market, limits, layout) {}

        model::Constraints constraints;
        search::RootCache roots;
    };

    Forms(const model::MarketData& market, Limits limits, std::vector<std::string> warnings = {})
        : market_(market), limits_(std::move(limits)), warnings_(std::move(warnings)) {}

    [[nodiscard]] const Limits& limits() const { return limits_; }
    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

    /// These two throw InputError.
    Form& for_target(const Target& target);
    Form& in(model::Layout layout);

private:
    const model::MarketData& market_;
    Limits limits_;
    std::vector<std::string> warnings_;
    std::mutex mutex_;
    std::map<model::Layout, std::unique_ptr<Form>> forms_;
};

/// It keeps the lead's forms and the latest others, so its memory does not grow with the accounts.
class CaseForms {
public:
    CaseForms(const model::MarketData& market, model::CaseLimits limits);

    [[nodiscard]] Forms& lead() const { return *lead_; }
    [[nodiscard]] bool is_lead(const model::Case& each) const {
        return !source_.of || each.has_limits_of(source_.lead);
    }

    /// Throws InputError if the case's limits cannot be read.
    std::shared_ptr<Forms> of(const model::Case& each);

private:
    const model::MarketData& market_;
    model::CaseLimits source_;
    std::shared_ptr<Forms> lead_;
    std::mutex mutex_; // for the two below
    model::Case latest_case_;
    std::shared_ptr<Forms> latest_;
};

} // namespace sparsefolio::study
