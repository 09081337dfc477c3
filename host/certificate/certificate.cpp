#include "host/certificate/certificate.hpp"

#include "host/certificate/problem_json.hpp"
#include "host/certificate/retrace.hpp"
#include "host/cpu/cpu_executor.hpp"
#include "host/model/wording.hpp"
#include "host/search/proof/perspective_proof.hpp"
#include "host/search/split/largest_diagonal.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::certificate {

using namespace kernels;
using search::Stage;

namespace {

constexpr int format_version = 2;

/// A tree aims this share under the search's bound, and the file claims three times as much less again, which the
/// checker's allowance for rounding then fits in. Together they are within the gap of `optimal`.
constexpr double give = 5e-8;
constexpr double give_near_zero = 1e-5; // of the size of the merit's terms, for a merit that is less

constexpr int lesser_claims = 3; // that are tried if the search's own cannot be shown

/// For the search's own claim, and as much again for the lesser ones. A tree that retraces another takes about as much
/// work, so its limit is only a guard. The cone has no witness, and joins only where the trees have failed.
double most_work_after(const search::Incumbent& search) {
    constexpr double guard = 10;
    return search.proven_by() == Stage::cone ? search.work() / 2 : work_of::second / 2 + guard * search.work();
}

bool is_empty_on_its_face(const model::Problem& problem) {
    const ModelView& model = problem.constraints.view();
    bool is_empty = std::count(model.allowed, model.allowed + model.assets, 0) > 0;
    for (int c = 0; c < model.counts; ++c) {
        is_empty = is_empty || problem.counts.of(model, c).least > problem.counts.of(model, c).most;
    }
    return is_empty;
}

class Certifier {
public:
    Certifier(const search::Context& context, const SolvedCase& solved, const model::Statement& statement)
        : context_(context), solved_(solved), problem_(solved.problem), incumbent_(solved.incumbent),
          statement_(statement), most_work_(most_work_after(incumbent_)) {}

    /// What it shows is a score, or infinity if there is no portfolio.
    Proof prove() const {
        const double bound = incumbent_.lower_bound();
        if (incumbent_.status() == Status::infeasible) { return proof_of_none(problem_.least_variance(), infinity); }
        if (problem_.minimised) { return proof_of_count(static_cast<int>(bound)); }
        if (bound == -infinity || (problem_.goal.merit == Merit::variance && bound <= 0)) { return nothing(); }
        double failed = lowered(bound, 1);
        Proof best = proof_of_merit(failed, most_work_);
        for (int tried = 0;
             tried < lesser_claims && !is_near(best.shown, failed) && best.shown > -infinity && !is_late(); ++tried) {
            const double target = (best.shown + failed) / 2;
            Proof proof = proof_of_merit(target, most_work_ / lesser_claims);
            failed = proof.shown < target ? target : failed;
            if (proof.shown > best.shown) { best = std::move(proof); }
        }
        best.shown = lowered(best.shown, 3);
        return best;
    }

    [[nodiscard]] bool is_near(double shown, double bound) const { return shown >= lowered(bound, 16); }

private:
    [[nodiscard]] bool is_late() const { return search::Incumbent::is_late(context_.options, context_.clock); }

    [[nodiscard]] double lowered(double merit, int times) const {
        if (const model::Figures& best = incumbent_.figures();
            problem_.goal.merit == Merit::sharpe && best.variance > 0) {
            const double cancelling = std::max(give_near_zero * squared(best.gross_deviation) / best.variance, 1.0);
            return merit * std::pow(1 + give * cancelling, times);
        }
        const bool is_variance = problem_.goal.merit == Merit::variance || problem_.goal.merit == Merit::utility;
        const double terms = is_variance ? squared(incumbent_.figures().gross_deviation) + problem_.goal.tilt / 100 : 1;
        return std::isfinite(merit) ? merit - times * give * std::max(std::abs(merit), give_near_zero * terms) : merit;
    }

    [[nodiscard]] Proof nothing() const {
        const bool has_a_floor = problem_.goal.merit == Merit::variance;
        return {{statement_, 0}, has_a_floor ? 0 : -infinity};
    }

    [[nodiscard]] Proof proof_of_count(int bound) const {
        Proof best = nothing();
        for (int failed = bound + 1, target = bound, tried = 0; target > best.shown && tried <= 2 * lesser_claims;
             ++tried) {
            model::Problem fewer = problem_.least_variance();
            Proof proof = proof_of_none(fewer, target);
            if (proof.shown == target) {
                best = std::move(proof);
            } else {
                failed = target;
            }
            target = (static_cast<int>(best.shown) + failed) / 2;
        }
        return best;
    }

    /// With a finite `count`, no portfolio has less than that of what is minimised.
    [[nodiscard]] Proof proof_of_none(model::Problem plain, double count) const {
        if (problem_.has_cap()) { plain.cap_variance(problem_.goal.cap); }
        plain.counts = statement_.counts;
        if (problem_.minimised && count < infinity) {
            plain.counts[*problem_.minimised].most = static_cast<int>(count) - 1;
        }
        const auto is_crossed = [](const model::StatedRow& row) { return row.bounds.is_empty(); };
        if (is_empty_on_its_face(plain) || std::ranges::any_of(statement_.rows, is_crossed)) {
            Proof proof{{statement_, 0}, count};
            proof.steps.leaf();
            return proof;
        }
        const bool is_the_searchs = count >= incumbent_.lower_bound();
        Proof proof = best_proof({statement_, plain, infinity, incumbent_, solved_.markowitz,
                                  most_work_ / (is_the_searchs ? 1 : 2 * lesser_claims)});
        if (proof.shown < infinity) { return nothing(); }
        proof.shown = count;
        return proof;
    }

    [[nodiscard]] Proof proof_of_merit(double target, double work) const {
        Claim claim{statement_, problem_, target, incumbent_, solved_.markowitz, work};
        claim.problem.counts = statement_.counts;
        // The statement has no cap that no portfolio reaches, so a ratio's bound may not gain from one.
        constexpr double out_of_sight = 1e16;
        if (problem_.goal.merit == Merit::sharpe && !problem_.has_cap()) { claim.problem.goal.cap *= out_of_sight; }
        Proof proof = best_proof(claim);
        proof.shown = std::min(proof.shown, target);
        return proof.shown > nothing().shown ? proof : nothing();
    }

    /// Tries first the tree that the search got its bound from. After a time limit or Ctrl-C, each has only its root.
    [[nodiscard]] Proof best_proof(Claim claim) const {
        const model::Problem& problem = claim.problem;
        const bool seeks_none = claim.target == infinity;
        const bool is_riskless = problem.is_linear() || (seeks_none && !problem.has_cap());
        const Stage stage = incumbent_.proven_by();
        const bool has_diagonal = problem.covariance().has_diagonal() || !problem.constraints.view().is_straight();
        const bool perspective_leads =
            stage == Stage::perspective || stage == Stage::guided || (has_diagonal && stage != Stage::tree);
        const double whole = claim.most_work;
        Proof best{{statement_, 0}};
        const auto attempt = [&](bool applies, auto route, bool variant, double work) {
            if (!applies || best.shown >= claim.target || (is_late() && best.shown > -infinity)) { return; }
            Options options = context_.options;
            claim.most_work = is_late() ? 0 : work;
            if (claim.most_work == 0) { options = {}; }
            Proof proof = route({options, context_.covariance, context_.workers, context_.executor, context_.clock},
                                claim, variant);
            if (proof.shown > best.shown) { best = std::move(proof); }
        };
        const bool perspective_applies = !is_riskless && search::PerspectiveProof::applies(problem, true);
        const bool tree_applies = !problem.is_linear();
        const double before_a_split = std::min(whole, 4 * search::largest_diagonal_work(problem.assets()));
        const bool has_a_path = !seeks_none && has_diagonal && incumbent_.case_view().has_unknown_tilt() &&
                                problem.covariance().view().rank > 0;
        attempt(has_a_path && (problem_.is_convex() || stage == Stage::relaxation), by_path, true, whole);
        attempt(seeks_none && stage == Stage::start, by_perspective, false, whole / 100);
        attempt(perspective_leads && perspective_applies, by_perspective, true, whole);
        attempt(is_riskless && (perspective_leads || !tree_applies), by_perspective, false, whole);
        attempt(tree_applies && !is_riskless, by_depth_first, false, before_a_split);
        attempt(tree_applies && !is_riskless, by_depth_first, true, whole);
        attempt(tree_applies, by_depth_first, false, whole);
        attempt(!perspective_leads && tree_applies && (is_riskless || perspective_applies), by_perspective,
                !is_riskless, whole);
        attempt(seeks_none && !is_riskless, by_perspective, false, whole / 100);
        return best;
    }

    const search::Context& context_;
    const SolvedCase& solved_;
    const model::Problem& problem_;
    const search::Incumbent& incumbent_;
    const model::Statement& statement_;
    double most_work_;
};

std::vector<std::string> notes_on(const SolvedCase& solved) {
    std::vector<std::string> notes;
    if (solved.target.risk_slack) {
        notes.emplace_back(
            "its cap on the variance is the one that the slack came to, and the least variance is not certified");
    }
    if (solved.problem.constraints.mandate().has_relaxed_lots) {
        notes.emplace_back(
            "some asset has so many lots that its problem is a relaxation, so it has a bound and no portfolio");
    }
    return notes;
}

} // namespace

void check_size(const model::Problem& problem, const Target& target) {
    if (most_problem_bytes(model::Statement(problem, target, {})) > most_bytes / 2.0) {
        throw InputError(model::worded("`certificate`: the problem alone would take over half of the {} MiB that a "
                                       "certificate may have; use fewer assets, or a factor model",
                                       most_bytes >> 20U));
    }
}

void certify(const search::Context& context, const SolvedCase& solved, Result& result) {
    const model::Problem& problem = solved.problem;
    const search::Incumbent& incumbent = solved.incumbent;
    const model::Statement statement(problem, solved.target, solved.spare, incumbent.status() == Status::infeasible);
    Options options{.time_limit = context.options.time_limit, .interrupted = context.options.interrupted};
    if (options.time_limit) { *options.time_limit += context.clock.seconds(); }
    cpu::CpuExecutor executor(problem.constraints.view(), context.covariance, context.workers);
    const search::Context own{options, context.covariance, context.workers, executor, context.clock};
    const Certifier certifier(own, solved, statement);
    const Proof proof = certifier.prove();

    const std::vector<std::string> notes = notes_on(solved);
    for (const std::string& note : notes) { result.warnings.push_back("`certificate`: " + note); }
    const bool is_refuted = incumbent.status() == Status::infeasible;
    if (is_refuted ? proof.shown < infinity : !certifier.is_near(proof.shown, incumbent.lower_bound())) {
        result.warnings.push_back("`certificate`: a part of the proof has no witness, or none within the limits on "
                                  "work, time and size, so it shows " +
                                  (std::isfinite(proof.shown) && !is_refuted
                                       ? "only a bound of " + model::figure(problem.reported(proof.shown), 9)
                                       : "no bound"));
    }

    result.certificate.reserve(static_cast<std::size_t>(most_problem_bytes(statement)) + proof.steps.text().size());
    append_line(result.certificate, [&](JsonObject& head) {
        head.add("sparsefolio_certificate", format_version)
            .add("solver", "sparsefolio " SF_VERSION)
            .add("notes", notes)
            .add("infeasible", proof.shown == infinity)
            .add("bound", problem.reported(proof.shown));
        if (incumbent.found() && !problem.constraints.mandate().has_relaxed_lots) {
            head.add_sparse("moves", incumbent.best().assets, incumbent.best().weights);
        }
        head.add("problem", [&](JsonObject& object) { add_problem(object, statement); });
    });
    result.certificate += proof.steps.text();
}

} // namespace sparsefolio::certificate
