#pragma once

#include "host/model/case.hpp"
#include "sparsefolio/market.hpp"

namespace sparsefolio::model {

/// A seeded yearly risk model as vendors shape them, with an index, and accounts that track it after tax in whole
/// shares. From 1,000 assets on it has a market factor, 10 styles and 60 industries, and an account has 80 to 300
/// positions.
class SyntheticAccounts {
public:
    explicit SyntheticAccounts(int assets);

    [[nodiscard]] const Market& market() const { return market_; }
    [[nodiscard]] const std::vector<Holding>& index() const { return common_->benchmark_weights; }

    /// Each asks for the best utility.
    [[nodiscard]] static std::vector<Case> cases(int accounts);

    /// These refer to this object.
    [[nodiscard]] CaseLimits limits() const;

private:
    [[nodiscard]] OwnLimits limits_of(int account) const;

    Market market_;
    std::shared_ptr<const Limits> common_;
    std::vector<IndexedAccount::Quote> quotes_;
};

} // namespace sparsefolio::model
