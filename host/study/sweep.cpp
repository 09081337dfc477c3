#include "host/study/sweep.hpp"

#include "host/study/batched_sweep.hpp"
#include "host/study/neighbours.hpp"

namespace sparsefolio::study {

namespace {

Result solve_or_explain(Session& session, const model::Case& each, cpu::Workers& workers, Cores& cores) {
    try {
        Turn turn(&cores);
        return session.solve(each, workers, turn);
    } catch (const CaseError& error) { return row_of(error, each, session.options()); }
}

} // namespace

void run_sweep(Session& session, CaseQueue& queue, std::size_t cases) {
    const int lanes = static_cast<int>(std::clamp<std::size_t>(cases, 1, session.concurrency()));
    Cores cores(session.threads());
    std::atomic<bool> failed = false;
    const auto stopped = [&] { return failed || (session.options().interrupted && session.options().interrupted()); };
    const auto serve = [&] {
        cpu::Workers workers(std::max(1, session.threads() / lanes));
        while (!stopped()) {
            const std::optional<CaseQueue::Entry> next = queue.take();
            if (!next) { return; }
            Result result = solve_or_explain(session, next->own, workers, cores);
            if (result.device_failed) { throw std::runtime_error(result.message); }
            if (!stopped()) { queue.deliver(next->index, std::move(result)); }
        }
    };
    std::optional<BatchedSweep> batched;
    const int threads = session.teams() > 0 ? batched.emplace(session, queue, cases, cores, stopped).threads() : lanes;
    cpu::Workers(threads).for_each(threads, [&](int, int) {
        try {
            batched ? batched->serve() : serve();
        } catch (...) {
            failed = true;
            throw;
        }
    });
}

std::vector<Result> sweep(const Market& market, const std::vector<model::Case>& cases, const model::CaseLimits& limits,
                          Options options, const std::function<void(std::size_t)>& count) {
    CaseCheck check(options, limits);
    Neighbours neighbours;
    for (std::size_t index = 0; index < cases.size(); ++index) {
        try {
            check(cases[index]);
        } catch (const InputError& error) {
            throw InputError("case " + std::to_string(index + 1) + ": " + error.what());
        }
        neighbours.expect(cases[index]);
    }
    options.progress = nullptr;
    Session session(market, limits, options, cases.empty() ? std::nullopt : std::optional(cases.front().target),
                    cases.size());
    std::vector<Result> results;
    OrderedQueue queue(
        0, cases.size(), [&](std::size_t index) { return cases[index]; },
        [&](std::size_t index, const model::Case&, Result result) {
            return [&, index, result = std::move(result)]() mutable {
                neighbours.note(index, cases[index], results.emplace_back(std::move(result)));
                if (count) { count(results.size()); }
            };
        });
    run_sweep(session, queue, cases.size());

    for (std::size_t i = 0; i < results.size(); ++i) { neighbours.learn_from(i, cases[i], results[i]); }
    for (std::size_t i = 0; i < results.size(); ++i) {
        if (const Result* improved = neighbours.improved(i)) { results[i] = *improved; }
    }
    return results;
}

} // namespace sparsefolio::study
