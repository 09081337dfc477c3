#pragma once

#include "host/study/case_queue.hpp"

namespace sparsefolio::study {

/// Throws InputError for a case that makes no sense, whatever its account holds.
class CaseCheck {
public:
    CaseCheck(const Options& options, const model::CaseLimits& limits)
        : options_(options), limits_(limits.limits), has_terms_(limits.of) {}

    void operator()(const model::Case& each) {
        if (each.terms.has_own_limits()) { return; } // a fault of those stops only their own case
        if (has_terms_) { each.terms.apply_to(limits_); }
        validate(each.terms.applied_to(options_), limits_, each.target);
    }

private:
    const Options& options_;
    Limits limits_;
    bool has_terms_;
};

/// Solves the queue's cases, of which there are about `cases`, many at a time. A case that an
/// interruption cuts short is not delivered. A failure of the device throws std::runtime_error.
void run_sweep(Session& session, CaseQueue& queue, std::size_t cases);

/// A whole sweep in memory, in which the cases share what they find. `count` is told how many have ended.
std::vector<Result> sweep(const Market& market, const std::vector<model::Case>& cases, const model::CaseLimits& limits,
                          Options options, const std::function<void(std::size_t)>& count = {});

} // namespace sparsefolio::study
