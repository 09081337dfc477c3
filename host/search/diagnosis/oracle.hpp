#pragma once

#include "host/search/state/incumbent.hpp"

namespace sparsefolio::search {

/// What a diagnosis varies.
struct Request {
    Limits limits;
    Target target;
};

/// Solves variations of a request on the CPU, until its work limit is used up.
class Oracle {
public:
    struct Answer {
        Status status = Status::unknown;
        double expected_return = 0; ///< these two in the target's units
        double variance = 0;
        bool convex = false;
        Portfolio weights;

        [[nodiscard]] bool works() const { return status == Status::optimal || status == Status::feasible; }
    };

    static constexpr double usual_work = 6e9; ///< a second or two of probes

    Oracle(const Context& context, const model::MarketData& market, double most_work = usual_work);

    /// With little effort: is it proven that no portfolio meets the limits, whatever the objective?
    bool refutes(const Request& request);

    /// With little effort: is there any portfolio that the objective could choose? `returns`, in the target's units,
    /// stands in for the target's own return.
    Answer probe(const Request& request, std::optional<kernels::Interval> returns = {});
    Answer least_variance(const Request& request);

    /// Whether the request gives a portfolio when it is solved as the user would solve it.
    bool confirms(const Request& request);

private:
    enum class Query : std::uint8_t { limits, candidate, least_variance, as_asked };

    Answer solve(const Request& request, Query query, std::optional<kernels::Interval> returns = {});
    Answer solve(const model::Constraints& constraints, const Target& target, Query query,
                 std::optional<kernels::Interval> returns);

    const Context& context_;
    const model::MarketData& market_;
    Options users_;
    Options quick_;
    double work_left_;
};

} // namespace sparsefolio::search
