#include "host/cli/commands.hpp"
#include "host/cli/inputs.hpp"
#include "host/cli/json_text.hpp"
#include "host/cli/record.hpp"
#include "host/cli/saved/account_files.hpp"
#include "host/cli/saved/answer_files.hpp"
#include "host/cli/saved/draft.hpp"
#include "host/report/summary.hpp"
#include "host/report/trace.hpp"
#include "sparsefolio/sparsefolio.hpp"

#include <ostream>

namespace sparsefolio::cli {

namespace {

Result solve_with_progress(const Inputs& inputs, const Target& target, Options options) {
    StatusLine status;
    options.interrupted = interrupted;
    options.progress = [&](const Progress& progress) {
        if (status.due()) { status.show(report::progress_line(progress, target)); }
    };
    return solve(inputs.data.market, target, inputs.limits.limits, options);
}

} // namespace

Exit run_solve(Arguments& arguments) {
    check_answer_paths(arguments);
    const Inputs inputs = read_inputs(arguments);
    const Limits& limits = inputs.limits.limits;
    check_holdings_are_kept(arguments, limits);
    const AccountFiles files(arguments, inputs);
    warn_of_saved_files(arguments, inputs.data.market);
    const Target& target = inputs.flags.target;
    const auto& [certificate, model, trace] = arguments.request.research;
    if (!model.empty()) {
        save_text("--write-model", model, model_text(inputs.data.market, target, limits, model_format_of(model)));
    }
    catch_interrupts();
    const Result result = solve_with_progress(inputs, target, arguments.request.options_for_files());
    for (const std::string& warning : result.warnings) { tell("warning: " + with_flags(warning)); }
    if (const std::string advice = report::advice_on_gap(result); arguments.json && !advice.empty()) {
        tell("note: " + with_flags(advice));
    }
    const std::string& benchmark = arguments.request.history.estimation.benchmark;
    Record record;
    put_result(record, result);
    if (result.has_portfolio()) { record.set("/found_by", json_text(result.found_by)); }
    if (!inputs.flags.account.empty()) { record.set("/account", json_text(inputs.flags.account)); }
    record.set("/solver", json_text(solver_name()));
    print(arguments.json ? record.json() + "\n" : with_flags(report::summary(result, target, limits, benchmark)));
    if (result.orders) {
        const ByAccountFile lines = files.lines_of(0, inputs.flags, result);
        files.save([&](AccountFile file, std::ostream& text) { text << lines.at(static_cast<std::size_t>(file)); });
    }
    if (result.has_portfolio()) { save_weights(arguments, result, limits); }
    if (!certificate.empty()) { save_text("--certificate", certificate, result.certificate); }
    if (!trace.empty()) { save_text("--trace", trace, report::trace_heading() + report::trace_lines(0, result)); }
    if (result.device_failed) {
        tell("error: " + result.message);
        return Exit::failure;
    }
    if (interrupted()) { return Exit::interrupted; }
    if (result.status == Status::infeasible) { return Exit::infeasible; }
    return result.has_portfolio() ? Exit::success : Exit::none_found;
}

} // namespace sparsefolio::cli
