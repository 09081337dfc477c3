// What the MPI module offers the program.
#pragma once

#include <optional>
#include <string>

namespace sparsefolio::cli {

/// Messages between ranks. Any thread may call, one at a time. Ending the object ends MPI in an orderly way.
class Transport {
public:
    struct Message {
        int from = 0;
        std::string text;
    };

    struct Place {
        int rank = 0;
        int ranks = 1;
        int rank_on_node = 0;
        int cores = 1; ///< its share of those that it may run on, which other ranks may have too
    };

    Transport() = default;
    Transport(const Transport&) = delete;
    Transport& operator=(const Transport&) = delete;
    virtual ~Transport() = default;

    [[nodiscard]] virtual Place place() const = 0;
    virtual void send(int to, const std::string& text) = 0;

    /// Waits for a message from any rank, without keeping a core busy.
    virtual Message receive() = 0;

    /// Ends every rank with this exit code.
    virtual void abort(int code) = 0;
};

} // namespace sparsefolio::cli

/// The caller owns the result.
extern "C" sparsefolio::cli::Transport* sparsefolio_mpi_transport();
