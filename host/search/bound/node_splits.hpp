// Which split of the covariance a node of the perspective's tree has.
#pragma once

#include "host/search/bound/case_jobs.hpp"
#include "host/search/split/split.hpp"

namespace sparsefolio::search {

struct SplitNode {
    kernels::OpenNode own;
    std::shared_ptr<const Split> split; ///< null for the market's own, or for none under a linear goal
};

struct RootSplit {
    std::shared_ptr<const Split> split;
    int rank = 0;
    double work = 0;
    bool is_usable = true;
};

RootSplit root_split(const Problem& problem);

/// Gives a node that has asked for it a stronger split of its few members. Returns the work done.
double narrow_split(const kernels::ModelView& model, SplitNode& node, const Portfolio& relaxed);

} // namespace sparsefolio::search
