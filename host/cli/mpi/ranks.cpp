#include "host/cli/mpi/ranks.hpp"

#include "host/cli/commands.hpp"
#include "host/cli/json.hpp"
#include "host/device/modules.hpp"

namespace sparsefolio::cli {

namespace {

/// Lets the lanes of rank 0 and its dispatcher use one queue.
class LockedQueue final : public study::CaseQueue {
public:
    explicit LockedQueue(study::CaseQueue& queue) : queue_(queue) {}

    std::optional<Entry> take() override {
        const std::scoped_lock lock(mutex_);
        return queue_.take();
    }

    void deliver(std::size_t index, Result result) override {
        const std::scoped_lock lock(mutex_);
        queue_.deliver(index, std::move(result));
    }

private:
    study::CaseQueue& queue_;
    std::mutex mutex_;
};

void dispatch(Transport& transport, const std::string& run, study::CaseQueue& queue, std::size_t share) {
    for (int working = transport.place().ranks - 1; working > 0;) {
        const Transport::Message message = transport.receive();
        const Json request = Json::parse(message.text);
        if (request.contains("result")) {
            queue.deliver(request["index"], result_from(request["result"]));
        } else if (request.contains("run")) {
            if (request["run"] != run) {
                readers::refuse("rank {} has read other data or settings than rank 0", message.from);
            }
            transport.send(message.from, text_of(share));
        } else if (request == "take") {
            const std::optional<study::CaseQueue::Entry> next = interrupted() ? std::nullopt : queue.take();
            transport.send(message.from,
                           text_of(next ? Json{{"index", next->index}, {"case", json_of(next->own)}} : Json()));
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

Json ask(Transport& transport, const Json& request) {
    transport.send(0, text_of(request));
    return Json::parse(transport.receive().text);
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
    LockedQueue shared(queue);
    const std::size_t share = cases / transport.place().ranks + 1;
    cpu::Workers(2).for_each(2, [&](int role, int) {
        try {
            role == 0 ? dispatch(transport, run, shared, share) : study::run_sweep(session, shared, share);
        } catch (...) {
            transport.abort(static_cast<int>(report_exception())); // the other role may be waiting for ever
        }
    });
}

RemoteQueue::RemoteQueue(Transport& transport, const std::string& run, model::Case units)
    : transport_(transport), units_(std::move(units)), share_(ask(transport, {{"run", run}})) {}

std::optional<study::CaseQueue::Entry> RemoteQueue::take() {
    const Json reply = ask(transport_, "take");
    if (reply.is_null()) { return {}; }
    return Entry{reply["index"], case_from(reply["case"], units_)};
}

void RemoteQueue::deliver(std::size_t index, Result result) {
    transport_.send(0, text_of({{"index", index}, {"result", json_of(result)}}));
}

void RemoteQueue::leave() { transport_.send(0, text_of("leave")); }

} // namespace sparsefolio::cli
