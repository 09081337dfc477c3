#include "host/cpu/cpu_executor.hpp"

#include "host/cpu/dispatch.hpp"

#include <array>

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

/// The chains that one worker has in hand.
class Bench {
public:
    Bench(Workspace& space, const ModelView& model, Rows<const float> panels, int seats, Shape shape, Task task)
        : model_(model), panels_(panels), seats_(seats),
          batch_(lay_out_batch(space.bulk, space.bulk, seats, model, shape)),
          probes_(space.bulk.take<float>(seats, model.covariance.rank)),
          rates_(space.bulk.take<float>(seats, model.assets + panel_width)),
          product_(space.bulk.take<double>(model.assets)), round_space_(space) {
        lay_out_round(space, model, shape, task);
    }

    /// `next` hands out jobs, and null when none is left.
    template <class Next> void run(Next next, const std::function<bool()>& stop) {
        for (;;) {
            int waiting = 0;
            for (int seat = 0; seat < seats_; ++seat) {
                if (advance_until_waiting(seat, next, stop)) { waiting_[waiting++] = seat; }
            }
            if (waiting == 0) { return; }
            price(waiting);
        }
    }

private:
    template <class Next> bool advance_until_waiting(int seat, Next next, const std::function<bool()>& stop) {
        Job*& job = jobs_[seat];
        const ChainView view = batch_[seat];
        for (;;) {
            if (job == nullptr) {
                job = stop() ? nullptr : next();
                if (job == nullptr) { return false; }
                pack(*job, view);
            }
            // A chain looks at its limit between moves, and this ends a single solve that runs far past it.
            kernels_.advance(model_, batch_.shape, view, round_space_,
                             alarm_for(stop, 2 * view.chain->order.work_limit));
            if (view.chain->phase == Phase::waiting && !stop()) { return true; }
            unpack(view, *job);
            job = nullptr;
        }
    }

    void price(int waiting) {
        if (panels_.data == nullptr) {
            for (int c = 0; c < waiting; ++c) {
                kernels_.multiply_dense(model_, batch_[waiting_[c]], product_, rates_[c]);
            }
        } else {
            for (int c = 0; c < waiting; ++c) { kernels_.write_probe(model_, batch_[waiting_[c]], probes_[c]); }
            kernels_.multiply_panels(model_, panels_, waiting, probes_, rates_);
        }
        for (int c = 0; c < waiting; ++c) { kernels_.choose_candidates(model_, batch_[waiting_[c]], rates_[c]); }
    }

    const KernelSet& kernels_ = kernel_set();
    const ModelView& model_;
    Rows<const float> panels_;
    int seats_;
    BatchView batch_;
    Rows<float> probes_;
    Rows<float> rates_;
    double* product_;
    Workspace round_space_;
    std::array<Job*, product_batch> jobs_{};
    std::array<int, product_batch> waiting_{};
};

} // namespace

void CpuExecutor::run(std::span<Job* const> jobs, Shape shape, const std::function<bool()>& stop) {
    if (jobs.empty()) { return; }
    const Task task = jobs.front()->chain.order.task;
    // The lone chains that open a search give a first answer sooner than a dense Q could be formed.
    ModelView model = form_;
    model.covariance =
        jobs.size() == 1 ? covariance_.for_one_solve(workers_, stop) : covariance_.for_search(workers_, stop);
    const bool dense = model.covariance.dense.data != nullptr;
    const Rows<const float> panels = dense ? Rows<const float>{} : covariance_.panels();
    const auto count = static_cast<int>(jobs.size());
    const int seats = dense ? 1 : std::clamp(count / workers_.count(), 1, product_batch);

    std::atomic<int> taken = 0;
    const auto next = [&]() -> Job* {
        const int index = taken++;
        return index < count ? jobs[index] : nullptr;
    };
    workers_.for_each(std::min(count, workers_.count()), [&](int, int worker) {
        workers_.place(worker, [&](Workspace& space) { return Bench(space, model, panels, seats, shape, task); })
            .run(next, stop);
    });
}

void CpuExecutor::run_cases(std::span<CaseJob* const> jobs, const std::function<bool()>& stop, double most_work) {
    workers_.for_each(static_cast<int>(jobs.size()), [&](int index, int worker) {
        CaseJob& job = *jobs[index];
        PlacedCase placed = job.placed();
        const std::size_t given = Parcel::bytes(placed.given);
        placed.form = &job.form;
        placed.parcel = workers_.scratch(worker, given + kernel_set().bytes_of_case(placed.shape));
        placed.memory = placed.parcel + given;
        job.pack(placed.given, placed.parcel);
        job.end = kernel_set().run_case(placed, alarm_for(stop, most_work));
        job.unpack(placed.memory + job.end.parcel_at);
    });
}

} // namespace sparsefolio::cpu
