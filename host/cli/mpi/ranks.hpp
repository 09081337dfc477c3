// A sweep over MPI ranks. Rank 0 owns the cases and the output, and solves like the others; they ask it
// for a case whenever one of their lanes is free.
#pragma once

#include "host/cli/mpi/transport.hpp"
#include "host/study/sweep.hpp"

namespace sparsefolio::cli {

/// Loads the MPI module and joins the job.
std::unique_ptr<Transport> join_mpi();

/// On rank 0. `run` is the fingerprint that every rank must share.
void lead_ranks(Transport& transport, const std::string& run, study::Session& session, study::CaseQueue& queue,
                std::size_t cases);

/// On the other ranks: the queue of rank 0.
class RemoteQueue final : public study::CaseQueue {
public:
    RemoteQueue(Transport& transport, const std::string& run, model::Case units);

    /// About how many cases will fall to this rank.
    [[nodiscard]] std::size_t share() const { return share_; }

    std::optional<Entry> take() override;
    void deliver(std::size_t index, Result result) override;

    /// Tells rank 0 that nothing more will come.
    void leave();

private:
    std::mutex mutex_; // for the transport
    Transport& transport_;
    model::Case units_;
    std::size_t share_;
};

} // namespace sparsefolio::cli
