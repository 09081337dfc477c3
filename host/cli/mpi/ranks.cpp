#include "host/cli/mpi/ranks.hpp"

#include "host/cli/commands.hpp"
#include "host/cli/json_tables.hpp"
#include "host/cli/record.hpp"
#include "host/device/modules.hpp"

namespace sparsefolio::cli {

namespace {

/// Each message is a record. A rank's has a /run, a /take, an /index with its result, or a /leave.
Record message_of(std::string_view pointer, std::string json) {
    Record record;
    record.set(pointer, std::move(json));
    return record;
}

std::size_t index_in(const Record& record) { return static_cast<std::size_t>(record.number("/index")); }

void dispatch(Transport& transport, const std::string& run, study::CaseQueue& queue, std::size_t share) {
    for (int working = transport.place().ranks - 1; working > 0;) {
        const Transport::Message message = transport.receive();
        const Record request = Record::unpacked(message.text);
        if (request.has("/index")) {
            Result result = result_from(request);
            result.trace = table_in<Moment>(request["/trace"]);
            queue.deliver(index_in(request), std::move(result));
        } else if (request.has("/run")) {
            if (request.string("/run") != run) {
                readers::refuse("rank {} has read other data or settings than rank 0", message.from);
            }
            transport.send(message.from, message_of("/share", std::to_string(share)).packed());
        } else if (request.has("/take")) {
            Record reply;
            if (const std::optional<study::CaseQueue::Entry> next = interrupted() ? std::nullopt : queue.take()) {
                reply.set("/index", std::to_string(next->index));
                put_case(reply, next->own);
            }
            transport.send(message.from, reply.packed());
        } else {
            --working;
        }
    }
}

/// What the launcher says it started. An mpirun may itself run inside a step of Slurm, so it is asked first.
int launched_processes() {
    for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
        if (const char* count = std::getenv(variable)) { return static_cast<int>(std::strtol(count, nullptr, 10)); }
    }
    return 1;
}

Record ask(Transport& transport, const Record& request) {
    transport.send(0, request.packed());
    return Record::unpacked(transport.receive().text);
}

} // namespace

std::unique_ptr<Transport> join_mpi() {
    const std::string path = device::find_module("mpi");
    if (path.empty()) {
        throw std::runtime_error("--mpi: this build has no MPI module; build again where MPI is installed");
    }
    std::unique_ptr<Transport> transport(reinterpret_cast<decltype(&sparsefolio_mpi_transport)>(
        device::load_module(path, "sparsefolio_mpi_transport"))());
    if (const int launched = launched_processes(); launched > 1 && transport->place().ranks == 1) {
        readers::refuse("--mpi: the launcher started {} processes, but MPI sees each as a job of its own. Give srun "
                        "--mpi=pmix (or --mpi=pmi2), or use the mpirun of the MPI that this was built with",
                        launched);
    }
    return transport;
}

void lead_ranks(Transport& transport, const std::string& run, study::Session& session, study::CaseQueue& queue,
                std::size_t cases) {
    const std::size_t share = cases / transport.place().ranks + 1;
    cpu::Workers(2).for_each(2, [&](int role, int) {
        try {
            role == 0 ? dispatch(transport, run, queue, share) : study::run_sweep(session, queue, share);
        } catch (...) {
            transport.abort(static_cast<int>(report_exception())); // the other role may be waiting for ever
        }
    });
}

RemoteQueue::RemoteQueue(Transport& transport, const std::string& run, model::Case units)
    : transport_(transport), units_(std::move(units)),
      share_(static_cast<std::size_t>(ask(transport, message_of("/run", json_text(run))).number("/share"))) {}

std::optional<study::CaseQueue::Entry> RemoteQueue::take() {
    const std::scoped_lock lock(mutex_);
    const Record reply = ask(transport_, message_of("/take", "true"));
    if (!reply.has("/index")) { return {}; }
    return Entry{index_in(reply), case_from(reply, units_)};
}

void RemoteQueue::deliver(std::size_t index, Result result) {
    Record record = message_of("/index", std::to_string(index));
    put_result(record, result);
    record.set("/trace", json_table(result.trace));
    const std::string text = record.packed();
    const std::scoped_lock lock(mutex_);
    transport_.send(0, text);
}

void RemoteQueue::leave() { transport_.send(0, message_of("/leave", "true").packed()); }

} // namespace sparsefolio::cli
