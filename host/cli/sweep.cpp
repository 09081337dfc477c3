#include "host/cli/commands.hpp"
#include "host/cli/fingerprint.hpp"
#include "host/cli/json.hpp"
#include "host/cli/ranks.hpp"
#include "host/cli/results_file.hpp"
#include "host/cli/summary.hpp"
#include "host/model/wording.hpp"

#include <map>
#include <set>

namespace sparsefolio::cli {

namespace {

/// Prints results in order, keeps count of them, and shows the time left.
class Report {
public:
    Report(const Arguments& arguments, const CaseList& cases, std::size_t saved)
        : arguments_(arguments), cases_(cases), saved_(saved) {}

    void add(std::size_t index, const Result& result) {
        ++tally_[result.status];
        done_ = index + 1;
        device_ = result.device;
        for (const std::string& warning : result.warnings) {
            if (!warned_.insert(warning).second) { continue; }
            status_.clear();
            tell("warning: " + warning);
        }
        if (arguments_.json || arguments_.output.empty()) {
            status_.clear();
            print(line_for(index, result));
        }
        if (done_ > saved_ && status_.due()) { show_progress(); }
    }

    void finish() {
        status_.clear();
        std::string parts;
        for (const auto& [status, count] : tally_) {
            parts += fmt::format("{} {} {}", parts.empty() ? ":" : ",", count, to_string(status));
        }
        tell(fmt::format("{} of {} on {} in {:.3g} s{}{}", done_,
                         model::counted(static_cast<long>(cases_.size()), "case"), device_, seconds(), parts,
                         arguments_.output.empty() ? "" : "; saved in " + arguments_.output));
    }

    [[nodiscard]] bool complete() const { return done_ == cases_.size(); }

private:
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(search::Clock::now() - start_).count();
    }

    [[nodiscard]] std::string line_for(std::size_t index, const Result& result) const {
        const Target target = cases_[index];
        if (!arguments_.json) {
            return (index == 0 ? sweep_heading(arguments_.request.history.estimation.train.has_value()) : "") +
                   sweep_line(index, target, result);
        }
        Json json = json_of(result);
        json["case"] = json_of(target);
        return text_of(json) + "\n";
    }

    void show_progress() {
        constexpr int width = 24;
        const auto left = static_cast<long>(seconds() * static_cast<double>(cases_.size() - done_) /
                                            static_cast<double>(done_ - saved_));
        const double share = static_cast<double>(done_) / static_cast<double>(cases_.size());
        status_.show(fmt::format("|{:<{}}| {}/{}  {}:{:02}:{:02} left", bar(share, width), width, done_, cases_.size(),
                                 left / 3600, left / 60 % 60, left % 60));
    }

    const Arguments& arguments_;
    const CaseList& cases_;
    std::size_t saved_;
    std::size_t done_ = 0;
    std::map<Status, std::size_t> tally_;
    std::set<std::string> warned_;
    std::string device_ = "no device";
    StatusLine status_;
    search::Clock::time_point start_ = search::Clock::now();
};

Exit lead(Arguments& arguments, Transport* transport) {
    const Inputs inputs = read_inputs(arguments);
    const CaseList cases = list_cases(arguments, inputs);
    const std::string run = fingerprint(inputs, arguments.request);
    const Transport::Place place = transport != nullptr ? transport->place() : Transport::Place{};
    study::Session session(inputs.data.market, inputs.limits, arguments.request.options, cases[0],
                           cases.size() / place.ranks + (place.ranks > 1 ? 1 : 0), place.rank_on_node);
    std::optional<ResultsFile> file;
    if (!arguments.output.empty()) {
        file.emplace(arguments.output, run, arguments.command_line, cases,
                     oldest_format(inputs, arguments.request, cases));
    }
    const std::size_t saved = file ? file->size() : 0;
    Report report(arguments, cases, saved);
    if (file && saved > 0) {
        tell(fmt::format("{} has {} of the cases already", arguments.output, saved));
        file->replay([&](std::size_t index, const Result& result) { report.add(index, result); });
    }

    catch_interrupts();
    study::OrderedQueue queue(
        saved, cases.size(), [&](std::size_t index) { return cases[index]; },
        [&](std::size_t index, const Result& result) {
            if (file) { file->append(cases[index], result); }
            report.add(index, result);
        });
    if (transport != nullptr) {
        lead_ranks(*transport, run, session, queue, cases.size() - saved);
    } else {
        study::run_sweep(session, queue, cases.size() - saved);
    }
    if (file) { file->sync(); }
    report.finish();
    return report.complete() ? Exit::success : Exit::interrupted;
}

Exit follow(Arguments& arguments, Transport& transport) {
    const Inputs inputs = read_inputs(arguments, true);
    RemoteQueue queue(transport, fingerprint(inputs, arguments.request), fixed_part(inputs.target));
    study::Session session(inputs.data.market, inputs.limits, arguments.request.options, Target{}, queue.share(),
                           transport.place().rank_on_node);
    study::run_sweep(session, queue, queue.share());
    queue.leave();
    return Exit::success;
}

} // namespace

Exit run_sweep(Arguments& arguments) {
    arguments.request.options.interrupted = interrupted;
    if (!arguments.mpi) { return lead(arguments, nullptr); }
    const std::unique_ptr<Transport> transport = join_mpi();
    const Transport::Place place = transport->place();
    // A launcher that has not given each rank its own cores leaves them to share the node's.
    if (!arguments.request.options.threads &&
        cpu::available_cores() == static_cast<int>(std::thread::hardware_concurrency())) {
        arguments.request.options.threads = std::max(1, cpu::available_cores() / place.ranks_on_node);
    }
    try {
        return place.rank == 0 ? lead(arguments, transport.get()) : follow(arguments, *transport);
    } catch (...) {
        const Exit code = report_exception();
        if (place.ranks > 1) { transport->abort(static_cast<int>(code)); }
        return code;
    }
}

} // namespace sparsefolio::cli
