#pragma once

#include "host/search/state/incumbent.hpp"

namespace sparsefolio::search {

/// Walks toward portfolios that meet the rows, the states and the counts, whatever their risk. It can be left and
/// taken up again.
class FirstPortfolio {
public:
    /// `relaxed` meets the rows, and is rounded to give the walks their start.
    FirstPortfolio(const Context& context, const Problem& problem, Incumbent& incumbent, kernels::CountLimits counts,
                   const Portfolio& relaxed, kernels::Key key);

    /// Goes on for up to about this much work, until a time slice of the walks finds some. Gives those.
    std::vector<Portfolio> advance(double work);

private:
    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    kernels::CountLimits counts_;
    kernels::Key key_;
    std::vector<Portfolio> walks_;
    std::uint64_t slices_ = 0;
};

} // namespace sparsefolio::search
