#include "host/study/forms.hpp"

namespace sparsefolio::study {

Forms::Form& Forms::for_target(const Target& target) {
    model::validate(target, market_);
    return in(model::Problem(in(model::layout_for(target, limits())).constraints, target).accurate_layout());
}

Forms::Form& Forms::in(model::Layout layout) {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<Form>& form = forms_[layout];
    if (!form) {
        form = std::make_unique<Form>(market_,
                                      own_.account
                                          ? model::Mandate(*shared_).with_account(market_, limits(), *own_.account)
                                          : model::Mandate(market_, limits()),
                                      layout);
    }
    return *form;
}

CaseForms::CaseForms(const model::MarketData& market, model::CaseLimits limits)
    : market_(market), source_(std::move(limits)), lead_(std::make_shared<Forms>(market, std::move(source_.limits))) {}

std::shared_ptr<Forms> CaseForms::of(const model::Case& each) {
    if (is_lead(each)) { return lead_; }
    if (const std::scoped_lock lock(mutex_); latest_ && each.has_limits_of(latest_case_)) { return latest_; }
    std::vector<std::string> warnings;
    model::OwnLimits own = source_.of(each, warnings);
    std::shared_ptr<const model::Mandate> shared = own.account ? compiled(own.limits) : nullptr;
    auto forms = std::make_shared<Forms>(market_, std::move(own), std::move(shared), std::move(warnings));
    std::shared_ptr<Forms> replaced = forms; // is freed outside the lock
    const std::scoped_lock lock(mutex_);
    latest_case_ = each;
    latest_.swap(replaced);
    return forms;
}

std::shared_ptr<const model::Mandate> CaseForms::compiled(const std::shared_ptr<const Limits>& limits) {
    if (const std::scoped_lock lock(mutex_); limits == shared_limits_) { return shared_; }
    auto mandate = std::make_shared<const model::Mandate>(model::Mandate::without_account(market_, *limits));
    const std::scoped_lock lock(mutex_);
    shared_limits_ = limits;
    return shared_ = std::move(mandate);
}

} // namespace sparsefolio::study
