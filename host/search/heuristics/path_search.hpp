// A cap or a least return puts a kink in the merit. There few swaps are open, and portfolios that differ little in
// their states differ much in their merit, which misleads every search. The utility  V - 2 t R  has no kink. So these
// searches are of the utility, and bisect on its tilt t. What they find is then taken to the goal itself.
#pragma once

#include "host/search/heuristics/exchange_pool.hpp"
#include "kernels/case/tilt_search.hpp"

namespace sparsefolio::search {

class PathSearch {
public:
    PathSearch(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool)
        : context_(context), problem_(problem), incumbent_(incumbent), pool_(pool) {}

    /// A whole opening at each tilt, on a covariance with a diagonal.
    void open(double first_tilt);

    /// A few exchange searches at each tilt.
    void exchange(const Portfolio& start);

    /// A population at each tilt, where the exchanges have left room for a better portfolio. `anchor` meets the rows.
    void evolve(const Portfolio& anchor);

private:
    struct Trial;

    struct Point {
        double variance;
        double earned;
    };

    /// Keeps a trial's end on its side of the kink, and steps toward the other side.
    void record(const Portfolio& end, kernels::TiltBisection& path);

    /// Of the chord across the kink on the hull of the trials' ends. Whatever is under that chord wins at its tilt.
    [[nodiscard]] std::optional<double> tilt_of_chord() const;

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    ExchangePool& pool_;
    double tilt_ = 0;          // of the last trial,
    Portfolio last_;           // and where that ended
    std::vector<Point> below_; // the ends that want more tilt,
    std::vector<Point> above_; // and the others
    int trials_ = 0;
};

} // namespace sparsefolio::search
