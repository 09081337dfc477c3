// A sweep's limits, compiled to the problem form. Cases with the same limits share that, and their Markowitz solves.
#pragma once

#include "host/model/case.hpp"
#include "host/model/spare_limits.hpp"
#include "host/study/root_cache.hpp"

#include <map>

namespace sparsefolio::study {

using model::SpareLimits;

/// One set of limits, in each layout that a case has needed. Any thread may use it.
class Forms {
public:
    struct Form {
        Form(const model::MarketData& market, model::Mandate mandate, model::Layout layout)
            : spare(SpareLimits::are_needed(mandate) ? std::optional<SpareLimits>(mandate) : std::nullopt),
              constraints(market, spare ? model::Mandate(spare->mandate()) : std::move(mandate), layout) {}
        Form(const model::MarketData& market, const SpareLimits& joined, model::Layout layout)
            : spare(joined), constraints(market, joined.mandate(), layout) {}

        std::optional<SpareLimits> spare; ///< if the constraints leave some limits out
        model::Constraints constraints;
        RootCache roots;
    };

    Forms(const model::MarketData& market, Limits limits)
        : market_(market), own_{std::make_shared<const Limits>(std::move(limits))} {}

    /// If the limits have their account by index, `shared` is their mandate without it.
    Forms(const model::MarketData& market, model::OwnLimits own, std::shared_ptr<const model::Mandate> shared,
          std::vector<std::string> warnings)
        : market_(market), own_(std::move(own)), shared_(std::move(shared)), warnings_(std::move(warnings)) {}

    /// Their account may be empty. The second is slow, and has it whole.
    [[nodiscard]] const Limits& limits() const { return *own_.limits; }
    [[nodiscard]] Limits whole_limits() const { return own_.named(market_.names); }

    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

    /// These two throw InputError.
    Form& for_target(const Target& target);
    Form& in(model::Layout layout);

private:
    const model::MarketData& market_;
    model::OwnLimits own_;
    std::shared_ptr<const model::Mandate> shared_;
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
    std::shared_ptr<const model::Mandate> compiled(const std::shared_ptr<const Limits>& limits);

    const model::MarketData& market_;
    model::CaseLimits source_;
    std::shared_ptr<Forms> lead_;
    std::mutex mutex_; // for all below
    std::shared_ptr<const Limits> shared_limits_;
    std::shared_ptr<const model::Mandate> shared_; // compiled from those
    model::Case latest_case_;
    std::shared_ptr<Forms> latest_;
};

} // namespace sparsefolio::study
