#include "host/cli/commands.hpp"
#include "host/cli/mpi/ranks.hpp"
#include "host/cli/saved/answer_files.hpp"
#include "host/cli/saved/fingerprint.hpp"
#include "host/cli/saved/results_file.hpp"
#include "host/cli/saved/trace_file.hpp"
#include "host/cli/sweep_report.hpp"
#include "host/model/wording.hpp"
#include "host/report/trace.hpp"

#include <fmt/format.h>

namespace sparsefolio::cli {

namespace {

Exit lead(Arguments& arguments, Transport* transport) {
    check_answer_paths(arguments);
    const Inputs inputs = read_inputs(arguments);
    warn_of_saved_files(arguments, inputs.data.market);
    const CaseList cases = list_cases(arguments, inputs);
    const AccountFiles files(arguments, inputs, cases);
    const bool is_shared = transport != nullptr || !arguments.output.empty(); // with other ranks, or with a later run
    const std::string run = is_shared ? fingerprint(inputs, arguments.request) : "";
    const Transport::Place place = transport != nullptr ? transport->place() : Transport::Place{};
    study::Session session(inputs.data.market, inputs.limits, arguments.request.options, cases[0].target,
                           cases.size() / place.ranks + (place.ranks > 1 ? 1 : 0), place.rank_on_node);
    if (transport != nullptr) {
        tell(fmt::format("{}, the first with {}", model::counted(place.ranks, "rank"),
                         model::counted(session.threads(), "thread")));
    }
    std::optional<ResultsFile> file;
    if (!arguments.output.empty()) {
        file.emplace(arguments.output, run, arguments.command_line, cases,
                     oldest_format(inputs, arguments.request, cases));
    }
    const std::size_t saved = file ? file->size() : 0;
    std::optional<TraceFile> trace;
    if (arguments.request.options.trace) { trace.emplace(arguments.request.research.trace, saved); }
    SweepReport report(arguments, cases, files, saved);
    if (file && saved > 0) {
        tell(fmt::format("{} has {} of the cases already", arguments.output, saved));
        file->replay([&](std::size_t index, Result result) {
            const model::Case each = cases[index];
            const Record record = report.needs_record(each) ? record_of(each, result) : Record();
            report.add(report.row_of(index, each, std::move(result), record));
        });
    }

    catch_interrupts();
    study::OrderedQueue queue(
        saved, cases.size(), [&](std::size_t index) { return cases[index]; },
        [&](std::size_t index, const model::Case& each, Result result) {
            Record record = file || report.needs_record(each) ? record_of(each, result) : Record();
            std::string moments = report::trace_lines(index, result);
            result.trace = {};
            SweepReport::Row row = report.row_of(index, each, std::move(result), record);
            return [&, row = std::move(row), moments = std::move(moments),
                    line = file ? file->line_of(index, std::move(record)) : ""] {
                if (trace) { trace->append(moments); }
                if (file) { file->append(line); }
                report.add(row);
            };
        });
    try {
        if (transport != nullptr) {
            lead_ranks(*transport, run, session, queue, cases.size() - saved);
        } else {
            study::run_sweep(session, queue, cases.size() - saved);
        }
    } catch (...) {
        report.share();
        throw;
    }
    const study::Neighbours& neighbours = report.share();
    if (file) { file->finish(neighbours); }
    if (report.complete()) { files.save(std::bind_front(&SweepReport::write_lines, &report)); }
    report.sum_up();
    return report.complete() ? Exit::success : Exit::interrupted;
}

Exit follow(Arguments& arguments, Transport& transport) {
    const Inputs inputs = read_inputs(arguments, true);
    RemoteQueue queue(transport, fingerprint(inputs, arguments.request), fixed_part(inputs.flags));
    study::Session session(inputs.data.market, inputs.limits, arguments.request.options, std::nullopt, queue.share(),
                           transport.place().rank_on_node);
    study::run_sweep(session, queue, queue.share());
    queue.leave();
    return Exit::success;
}

} // namespace

Exit run_sweep(Arguments& arguments) {
    arguments.request.options.interrupted = interrupted;
    arguments.request.account.is_swept = true;
    arguments.request.options = arguments.request.options_for_files();
    if (!arguments.mpi) { return lead(arguments, nullptr); }
    const std::unique_ptr<Transport> transport = join_mpi();
    const Transport::Place place = transport->place();
    if (!arguments.request.options.threads) { arguments.request.options.threads = place.cores; }
    try {
        return place.rank == 0 ? lead(arguments, transport.get()) : follow(arguments, *transport);
    } catch (...) {
        const Exit code = report_exception();
        if (place.ranks > 1) { transport->abort(static_cast<int>(code)); }
        return code;
    }
}

} // namespace sparsefolio::cli
