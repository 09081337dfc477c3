#pragma once

#include "host/device/devices.hpp"
#include "host/search/diagnosis/oracle.hpp"
#include "host/study/assisted_card.hpp"
#include "host/study/attempt.hpp"
#include "host/study/validation.hpp"

namespace sparsefolio::study {

/// What all cases on one market share: the data in its fast forms, the cards with
/// their copies, and the Markowitz solves. Every fault of set-up is thrown by the constructor.
class Session {
public:
    /// `cases` and `preferred_card` guide the choice of a device. The form of the `first` case is made ready, if it is
    /// known.
    Session(Market market, model::CaseLimits limits, Options options, const std::optional<Target>& first,
            std::size_t cases = 1, int preferred_card = 0);

    /// Several threads may call this at once, each with its own workers. A fault of this case alone is a CaseError.
    Result solve(const model::Case& each, cpu::Workers& workers, Turn& turn);

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] int threads() const { return options_.threads.value_or(cpu::available_cores()); }

    /// How many cases in flight fill the device.
    [[nodiscard]] int concurrency() const { return card_concurrency_.value_or(threads()); }

    /// Before any solve. The constructor adds those that the options ask for.
    void add_card(const std::function<std::unique_ptr<kernels::Executor>(const kernels::ModelView&)>& make);

    /// How many openings fill the cards, or zero if the cases are too few or have none. A sweep then takes the parts of
    /// `solve` that follow, and runs the openings of many cases together.
    [[nodiscard]] int teams() const { return AssistedCard::is_worth_a_launch(cases_, teams_) ? teams_ : 0; }

    Assignment assignment_for(const model::Case& each);
    [[nodiscard]] cpu::CovarianceCache& covariance() { return covariance_; }

    /// Returns the name of the device. Its failure throws std::runtime_error, unless the CPU can take over.
    std::string run_openings(std::span<kernels::CaseJob* const> jobs, const std::function<bool()>& stop,
                             double most_work, cpu::Workers& workers);

    /// Adds to an attempt's result what the user should know, and may solve the case again for that.
    Result conclude(const model::Case& each, const Assignment& assignment, Result result, cpu::Workers& workers,
                    Turn& turn);

private:
    void give_up_card(const std::string& cause);
    Result solve_assignment(const Assignment& assignment, const Options& options, cpu::Workers& workers, Turn& turn);
    Result attempt(const Assignment& assignment, const Options& options, cpu::Workers& workers, Turn& turn,
                   const std::function<void(const Attempt&, Result&)>& look = {});
    std::optional<std::string> ease_default_budget(const Assignment& assignment, Result& result, cpu::Workers& workers,
                                                   Turn& turn);
    void relax(const Assignment& assignment, Result& result, cpu::Workers& workers, Turn& turn);
    Result solve_request(const search::Request& request, const Options& options, cpu::Workers& workers, Turn& turn);
    void make_lots_exact(const Assignment& assignment, Result& result, const Options& options, cpu::Workers& workers,
                         Turn& turn);
    void diagnose(const Assignment& assignment, Result& result, cpu::Workers& workers, Turn& turn);

    Market market_;
    Options options_;
    std::size_t cases_;
    CaseForms forms_;
    cpu::CovarianceCache covariance_;
    std::deque<SharedCard> cards_;
    const model::Constraints* first_form_ = nullptr; // which they hold a copy of
    bool is_bound_led_ = false;
    bool has_spare_limits_ = false; // so a case may take several openings
    int teams_ = 0;
    std::atomic<std::size_t> next_card_ = 0; // cases take them in turn
    std::optional<int> card_concurrency_;
    std::mutex mutex_;       // for the fault
    std::string card_fault_; // why the device "auto" went on without its card
    std::atomic<bool> card_given_up_ = false;
};

} // namespace sparsefolio::study
