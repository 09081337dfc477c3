#include "host/study/block_check.hpp"

#include "host/cpu/cpu_executor.hpp"
#include "host/device/devices.hpp"
#include "host/market/synthetic_accounts.hpp"
#include "host/schedule/methods.hpp"

#include <Eigen/Core>

#include <cstring>
#include <deque>

namespace sparsefolio::study {

namespace {

using namespace kernels;

bool is_close(std::span<const double> found, const double* expected) {
    constexpr double rounding = 1e-5;
    const auto size = std::ssize(found);
    const Eigen::Map<const Eigen::VectorXd> wanted(expected, size);
    return (Eigen::Map<const Eigen::VectorXd>(found.data(), size) - wanted).norm() <= rounding * wanted.norm();
}

bool ends_alike(const AscentBlock& found, const AscentBlock& expected) {
    return is_close({&found.end.ceiling, 1}, &expected.end.ceiling) &&
           is_close({found.storage.certain_least, static_cast<std::size_t>(found.shape.members)},
                    expected.storage.certain_least);
}
bool ends_alike(const ToggleBlock& found, const ToggleBlock& expected) {
    return std::equal(found.storage.best_toggled, found.storage.best_toggled + found.shape.members,
                      expected.storage.best_toggled);
}
bool ends_alike(const StepBlock& found, const StepBlock& expected) {
    return is_close({found.storage.move, static_cast<std::size_t>(found.shape.members)}, expected.storage.move);
}

/// Blocks of one kind, each copied before and after the CPU has run it.
template <class Block> struct Copies {
    std::deque<model::Buffer> buffers;
    std::deque<Block> fresh;
    std::deque<Block> ended;

    void keep(const Block& source, const ModelView& form, std::deque<Block>& list) {
        Block& copy = list.emplace_back(buffers.emplace_back().template lay_out_block<Block>(source.shape));
        const Parts sizes = Block::measure(source.shape);
        std::memcpy(copy.memory, source.memory, sizes.given.used() + sizes.found.used());
        copy.order = source.order;
        copy.end = source.end;
        copy.form = source.form != nullptr ? &form : nullptr;
    }

    Comparison compare(const char* name, Executor& card, double cpu_seconds) {
        std::vector<BlockJob> jobs;
        jobs.reserve(fresh.size());
        for (Block& block : fresh) { jobs.emplace_back(&block); }
        const search::Stopwatch clock;
        card.run_blocks(jobs, [] { return false; });
        Comparison comparison{.problem = name,
                              .chains = static_cast<int>(jobs.size()),
                              .cpu_seconds = cpu_seconds,
                              .card_seconds = clock.seconds()};
        for (std::size_t i = 0; i < fresh.size(); ++i) {
            comparison.valid += work_in(fresh[i].end) > 0 ? 1 : 0;
            comparison.equal += ends_alike(fresh[i], ended[i]) ? 1 : 0;
        }
        return comparison;
    }
};

struct Samples {
    std::tuple<Copies<AscentBlock>, Copies<ToggleBlock>, Copies<StepBlock>> blocks;
    std::vector<Job> screenings;
    std::vector<Job> screened;
    Shape shape;
    std::array<double, 4> cpu_seconds{};
};

/// Solves one account on the CPU, and keeps its first job of each kind.
class Sampler final : public Executor {
public:
    Sampler(Executor& cpu, const ModelView& form, Samples& samples) : cpu_(cpu), form_(form), samples_(samples) {}

    [[nodiscard]] std::string name() const override { return cpu_.name(); }
    [[nodiscard]] int width() const override { return 0; }
    [[nodiscard]] bool gathers_blocks() const override { return false; }

    void run(std::span<Job* const> jobs, Shape shape, const std::function<bool()>& stop) override {
        const bool keeps =
            !jobs.empty() && jobs.front()->chain.order.task == Task::screen && !std::exchange(seen_.back(), true);
        if (keeps) { samples_.screenings.emplace_back(*jobs.front()).form = &form_; }
        const search::Stopwatch clock;
        cpu_.run(jobs, shape, stop);
        if (!keeps) { return; }
        samples_.cpu_seconds.back() += clock.seconds();
        samples_.screened.push_back(*jobs.front());
        samples_.shape = {std::max(samples_.shape.held, shape.held), shape.candidates};
    }

    void run_blocks(std::span<const BlockJob> jobs, const std::function<bool()>& stop) override {
        const std::size_t kind = jobs.front().index();
        if (std::exchange(seen_.at(kind), true)) {
            cpu_.run_blocks(jobs, stop);
            return;
        }
        std::visit(
            [&]<class Block>(Block* block) {
                auto& copies = std::get<Copies<Block>>(samples_.blocks);
                copies.keep(*block, form_, copies.fresh);
                const search::Stopwatch clock;
                cpu_.run_blocks(jobs, stop);
                samples_.cpu_seconds.at(kind) += clock.seconds();
                copies.keep(*block, form_, copies.ended);
            },
            jobs.front());
    }

private:
    Executor& cpu_;
    const ModelView& form_;
    Samples& samples_;
    std::array<bool, 4> seen_{};
};

Comparison compare_screenings(Samples& samples, Executor& card) {
    std::vector<Job*> jobs;
    jobs.reserve(samples.screenings.size());
    for (Job& job : samples.screenings) { jobs.push_back(&job); }
    const search::Stopwatch clock;
    card.run(jobs, samples.shape, [] { return false; });
    Comparison comparison{.problem = "screening, 140 assets, accounts",
                          .chains = static_cast<int>(jobs.size()),
                          .cpu_seconds = samples.cpu_seconds.back(),
                          .card_seconds = clock.seconds()};
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        comparison.valid += jobs[i]->chain.phase == Phase::done ? 1 : 0;
        comparison.equal +=
            std::ranges::is_permutation(jobs[i]->current.assets, samples.screened[i].current.assets) ? 1 : 0;
    }
    return comparison;
}

} // namespace

std::vector<Comparison> compare_blocks_with_cpu(const cuda::Card& card, int accounts) {
    const model::SyntheticAccounts book(140);
    const model::MarketData& market = data_of(book.market());
    const Options options;
    cpu::Workers workers(1);
    cpu::CovarianceCache covariance(market.covariance);
    std::deque<model::Constraints> forms;
    Samples samples;
    for (const model::Case& each : model::SyntheticAccounts::cases(accounts)) {
        std::vector<std::string> warnings;
        const Limits limits = book.limits().of(each, warnings);
        const model::Constraints& constraints =
            forms.emplace_back(market, limits, model::layout_for(each.target, limits));
        cpu::CpuExecutor cpu(constraints.view(), covariance, workers);
        Sampler sampler(cpu, constraints.view(), samples);
        search::Stopwatch clock;
        const search::Context context{options, covariance, workers, sampler, clock};
        const model::Problem problem(constraints, each.target);
        search::Incumbent incumbent(problem, options, clock);
        search::run_method(context, problem, search::solve_markowitz(context, problem, incumbent), incumbent);
    }
    const std::unique_ptr<Executor> device = device::cuda_module().make_executor(card, forms.front().view());
    auto& [ascents, toggles, steps] = samples.blocks;
    return {ascents.compare("ascent, 140 assets, accounts", *device, samples.cpu_seconds[0]),
            toggles.compare("toggles, 140 assets, accounts", *device, samples.cpu_seconds[1]),
            steps.compare("steps, 140 assets, accounts", *device, samples.cpu_seconds[2]),
            compare_screenings(samples, *device)};
}

} // namespace sparsefolio::study
