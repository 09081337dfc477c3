#include "cuda/pipeline.hpp"

#include "cuda/packing.hpp"
#include "kernels/chain/pricing.hpp"

#include <array>
#include <numeric>
#include <utility>

namespace sparsefolio::cuda {

using namespace kernels;

namespace {

constexpr int pricing_threads = max_block_size;

} // namespace

void Pipeline::plan(Shape shape) {
    widest_ = form_of(*jobs_.front());
    plan_ = {};
    const ModelView* planned = nullptr;
    for (const Job* job : jobs_) {
        if (std::exchange(planned, &form_of(*job)) == &form_of(*job)) { continue; }
        ModelView form = *planned;
        form.covariance = model_.view().covariance;
        const LaunchPlan own = plan_launch(card_, form, shape, task_);
        plan_ = {own.threads, std::max(plan_.shared_room, own.shared_room),
                 std::max(plan_.global_bytes, own.global_bytes)};
        widest_.rows = std::max(widest_.rows, form.rows);
        widest_.counts = std::max(widest_.counts, form.counts);
    }
    widest_.covariance = model_.view().covariance;
}

/// Returns the bytes that they take.
std::size_t Pipeline::pack_forms(std::byte* host, std::byte* device) {
    Packer packer(host, device);
    std::unordered_map<const ModelView*, const ModelView*> copies{{nullptr, model_.own_form()}};
    std::vector<const ModelView*> forms;
    forms.reserve(jobs_.size());
    for (const Job* job : jobs_) {
        const auto [copy, is_new] = copies.try_emplace(job->form);
        if (is_new) {
            const ModelView form = packer.form(*job->form, model_.view().covariance);
            copy->second = reinterpret_cast<const ModelView*>(packer.put(&form, sizeof form));
        }
        forms.push_back(copy->second);
    }
    round_.forms = reinterpret_cast<const ModelView* const*>(
        packer.put(static_cast<const void*>(forms.data()), forms.size() * sizeof(void*)));
    return packer.used();
}

Pipeline::Extent Pipeline::lay_out(Shape shape, bool only_measures) {
    const ModelView& model = widest_;
    const auto chains = static_cast<int>(jobs_.size());
    const auto at = [&](std::byte* block, std::size_t offset) { return only_measures ? nullptr : block + offset; };
    Arena host(at(host_.get(), 0));
    Arena unused;
    host_batch_ = lay_out_batch(host, unused, chains, model, shape);
    host_live_ = host.take<int>(chains);
    const std::size_t uploaded = host.used() + pack_forms(at(host_.get(), host.used()), at(device_.get(), host.used()));

    Arena mirror(at(device_.get(), 0));
    Arena local(at(device_.get(), uploaded));
    round_ = {.forms = round_.forms,
              .batch = lay_out_batch(mirror, local, chains, model, shape),
              .live = mirror.take<int>(chains),
              .shared_room = plan_.shared_room,
              .workspaces = local.take<std::byte>(chains, static_cast<int>(plan_.global_bytes)),
              .probes = local.take<float>(chains, probe_length(model)),
              .rates = local.take<float>(chains, model.assets)};
    const int scratch_bytes = (1 << 16) + 16 * chains; // a scan needs a few bytes for each thousand chains
    compaction_ = {.chains = round_.batch.chains,
                   .kept = local.take<int>(chains),
                   .running_total = local.take<int>(chains),
                   .scratch = local.take<std::byte>(scratch_bytes),
                   .scratch_bytes = static_cast<std::size_t>(scratch_bytes)};
    return {host.used(), uploaded, uploaded + local.used()};
}

void Pipeline::release_memory() {
    host_.reset();
    device_.reset();
    reserved_ = {};
}

std::vector<Job*> Pipeline::abandon() {
    stream_.wait();
    release_memory();
    return std::exchange(jobs_, {});
}

void Pipeline::start(std::vector<Job*> jobs, Shape shape) {
    jobs_ = std::move(jobs);
    live_ = static_cast<int>(jobs_.size());
    task_ = jobs_.front()->chain.order.task;
    plan(shape);
    extent_ = lay_out(shape, true);
    if (extent_.uploaded > reserved_.uploaded || extent_.total > reserved_.total) {
        // The two tasks take turns, so the memory must suit both or it would be replaced at every turn.
        const Extent wanted{0, std::max(extent_.uploaded, reserved_.uploaded),
                            std::max(extent_.total, reserved_.total)};
        release_memory();
        device_ = device_memory(wanted.total);
        host_ = pinned_memory(wanted.uploaded);
        reserved_ = wanted;
    }
    lay_out(shape, false);
    downloading_ = false;
    for (int c = 0; c < live_; ++c) { pack(*jobs_[c], host_batch_[c]); }
    std::iota(host_live_, host_live_ + live_, 0);
    check(cudaMemcpyAsync(device_.get(), host_.get(), extent_.uploaded, cudaMemcpyHostToDevice, stream_.get()),
          "cudaMemcpyAsync");
    queue_advance();
}

void Pipeline::step(bool stop) {
    stream_.wait();
    if (downloading_) {
        for (int c = 0; c < std::ssize(jobs_); ++c) { unpack(host_batch_[c], *jobs_[c]); }
        jobs_.clear();
        return;
    }
    live_ = *reinterpret_cast<const int*>(waiting_.get());
    std::swap(round_.live, compaction_.kept);
    downloading_ = stop || live_ == 0;
    if (downloading_) {
        check(cudaMemcpyAsync(host_.get(), device_.get(), extent_.downloaded, cudaMemcpyDeviceToHost, stream_.get()),
              "cudaMemcpyAsync");
    } else {
        queue_pricing();
        queue_advance();
    }
}

void Pipeline::launch(Kernel kernel, int threads, std::size_t shared_bytes) {
    std::array<void*, 1> arguments{&round_};
    check(cudaLaunchKernel(kernel_address(kernel), dim3(live_), dim3(threads), arguments.data(), shared_bytes,
                           stream_.get()),
          "cudaLaunchKernel");
}

/// cuBLAS is column-major, so it sees each of these row-major matrices transposed:
/// rates (assets by chains) = matrix' (assets by length) probes (length by chains).
void Pipeline::queue_pricing() {
    const Rows<const float> matrix = model_.pricing_matrix();
    const float one = 1;
    const float zero = 0;
    launch(Kernel::probe, pricing_threads, sizeof(TeamScratch));
    check(cublasSgemm(blas_.get(), CUBLAS_OP_T, CUBLAS_OP_N, widest_.assets, live_, probe_length(widest_), &one,
                      matrix.data, matrix.stride, round_.probes.data, round_.probes.stride, &zero, round_.rates.data,
                      round_.rates.stride),
          "cublasSgemm");
    launch(Kernel::choose, pricing_threads, sizeof(TeamScratch));
}

void Pipeline::queue_advance() {
    launch(task_ == Task::exchange ? Kernel::exchange : Kernel::descend, plan_.threads, plan_.shared_bytes());
    compaction_.live = round_.live;
    compaction_.count = live_;
    try {
        check(queue_compaction(compaction_, stream_.get()), "Thrust");
    } catch (const std::length_error& scratch) { throw DeviceFailure(scratch.what()); }
    check(cudaMemcpyAsync(waiting_.get(), compaction_.running_total + live_ - 1, sizeof(int), cudaMemcpyDeviceToHost,
                          stream_.get()),
          "cudaMemcpyAsync");
}

} // namespace sparsefolio::cuda
