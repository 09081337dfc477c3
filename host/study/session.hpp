#pragma once

#include "host/device/devices.hpp"
#include "host/schedule/root_cache.hpp"
#include "host/study/shared_card.hpp"

#include <map>

namespace sparsefolio::study {

/// Throws InputError unless the options are sound, and their method can honour the limits and the target.
void validate(const Options& options, const Limits& limits, const Target& target);

/// What all cases on one market and one set of limits share: the data in its fast forms, the cards with
/// their copies, and the Markowitz solves. Every fault of set-up is thrown by the constructor.
class Session {
public:
    /// `cases` and `preferred_card` guide the choice of a device. The form of the `first` case is made ready, if it is
    /// known.
    Session(Market market, Limits limits, Options options, const std::optional<Target>& first, std::size_t cases = 1,
            int preferred_card = 0);

    /// Several threads may call this at once, each with its own workers.
    Result solve(const Target& target, cpu::Workers& workers, search::Stopwatch& clock);

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] int threads() const { return options_.threads.value_or(cpu::available_cores()); }

    /// How many cases in flight fill the device.
    [[nodiscard]] int concurrency() const { return card_concurrency_.value_or(threads()); }

private:
    /// The limits in one layout.
    struct Form {
        Form(const Market& market, const Limits& limits, model::Layout layout)
            : constraints(data_of(market), limits, layout) {}

        model::Constraints constraints;
        search::RootCache roots;
        std::deque<SharedCard> cards; ///< none on the CPU
    };

    Form& form_for(const Target& target);
    Form& form_in(model::Layout layout);
    void load_cards(Form& form);
    void give_up_card(const std::string& cause);
    Result solve_on(kernels::Executor& executor, Form& form, const Target& target, cpu::Workers& workers,
                    search::Stopwatch& clock);
    [[nodiscard]] std::string explain(const search::Context& context, const model::Problem& problem,
                                      Target target) const;

    Market market_;
    Limits limits_;
    Options options_;
    std::size_t cases_;
    cpu::CovarianceCache covariance_;
    std::vector<cuda::Card> cards_;
    std::atomic<std::size_t> next_card_ = 0; // cases take them in turn
    std::optional<int> card_concurrency_;
    std::recursive_mutex mutex_; // for the two below
    std::map<model::Layout, std::unique_ptr<Form>> forms_;
    std::string card_fault_; // why the device "auto" went on without its card
    std::atomic<bool> card_given_up_ = false;
};

} // namespace sparsefolio::study
