// The MPI module. MPI's default error handler ends the job, so no call here needs a check.
#include "host/cli/mpi/transport.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <sched.h>
#include <stdexcept>
#include <thread>

namespace sparsefolio::cli {

namespace {

/// Each core counts in equal parts for the ranks that may run on it, however the launcher has bound them.
int share_of_cores(MPI_Comm node) {
    cpu_set_t allowed;
    CPU_ZERO(&allowed);
    sched_getaffinity(0, sizeof allowed, &allowed);
    std::array<int, CPU_SETSIZE> users{};
    for (int core = 0; core < CPU_SETSIZE; ++core) { users.at(core) = CPU_ISSET(core, &allowed) ? 1 : 0; }
    MPI_Allreduce(MPI_IN_PLACE, users.data(), CPU_SETSIZE, MPI_INT, MPI_SUM, node);
    double share = 1e-6; // so that thirds add up to a whole
    for (int core = 0; core < CPU_SETSIZE; ++core) { share += CPU_ISSET(core, &allowed) ? 1.0 / users.at(core) : 0; }
    return std::max(1, static_cast<int>(share));
}

class MpiTransport final : public Transport {
public:
    MpiTransport() {
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
        if (provided < MPI_THREAD_SERIALIZED) {
            throw std::runtime_error("this MPI library cannot be called from several threads");
        }
        MPI_Comm_rank(MPI_COMM_WORLD, &place_.rank);
        MPI_Comm_size(MPI_COMM_WORLD, &place_.ranks);
        MPI_Comm node = MPI_COMM_NULL;
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
        MPI_Comm_rank(node, &place_.rank_on_node);
        place_.cores = share_of_cores(node);
        MPI_Comm_free(&node);
    }

    MpiTransport(const MpiTransport&) = delete;
    MpiTransport& operator=(const MpiTransport&) = delete;
    ~MpiTransport() override { MPI_Finalize(); }

    [[nodiscard]] Place place() const override { return place_; }

    void send(int to, const std::string& text) override {
        MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, to, 0, MPI_COMM_WORLD);
    }

    Message receive() override {
        MPI_Status status;
        int arrived = 0;
        // A blocking receive would spin on a core that the solver needs.
        for (int pause = 10;; pause = std::min(2 * pause, 500)) {
            for (int poll = 0; poll < 3 && arrived == 0; ++poll) {
                MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
            }
            if (arrived != 0) { break; }
            std::this_thread::sleep_for(std::chrono::microseconds(pause));
        }
        int length = 0;
        MPI_Get_count(&status, MPI_CHAR, &length);
        Message message{status.MPI_SOURCE, std::string(length, '\0')};
        MPI_Recv(message.text.data(), length, MPI_CHAR, message.from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        return message;
    }

    void abort(int code) override { MPI_Abort(MPI_COMM_WORLD, code); }

private:
    Place place_;
};

} // namespace

} // namespace sparsefolio::cli

__attribute__((visibility("default"))) sparsefolio::cli::Transport* sparsefolio_mpi_transport() {
    return new sparsefolio::cli::MpiTransport;
}
