#include "host/study/forms.hpp"

namespace sparsefolio::study {

Forms::Form& Forms::for_target(const Target& target) {
    model::validate(target, market_);
    return in(model::Problem(in(model::layout_for(target, limits_)).constraints, target).accurate_layout());
}

Forms::Form& Forms::in(model::Layout layout) {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<Form>& form = forms_[layout];
    if (!form) { form = std::make_unique<Form>(market_, limits_, layout); }
    return *form;
}

CaseForms::CaseForms(const model::MarketData& market, model::CaseLimits limits)
    : market_(market), source_(std::move(limits)), lead_(std::make_shared<Forms>(market, std::move(source_.limits))) {}

std::shared_ptr<Forms> CaseForms::of(const model::Case& each) {
    if (is_lead(each)) { return lead_; }
    if (const std::scoped_lock lock(mutex_); latest_ && each.has_limits_of(latest_case_)) { return latest_; }
    std::vector<std::string> warnings;
    Limits limits = source_.of(each, warnings);
    auto forms = std::make_shared<Forms>(market_, std::move(limits), std::move(warnings));
    const std::scoped_lock lock(mutex_);
    latest_case_ = each;
    return latest_ = std::move(forms);
}

} // namespace sparsefolio::study
