#include "host/cpu/covariance_cache.hpp"

#include "host/cpu/dispatch.hpp"

#include <numeric>
#include <utility>

namespace sparsefolio::cpu {

namespace {

constexpr int strip = 16; // rows of Q that a task computes; their factors stay in the first cache

} // namespace

kernels::CovarianceView CovarianceCache::for_one_solve(Workers& workers, const std::function<bool()>& stop) {
    return source_.assets() <= source_.view().rank ? for_search(workers, stop) : source_.view();
}

bool CovarianceCache::build_dense(Workers& workers, const std::function<bool()>& stop) {
    const auto stopped = [&] { return stop && stop(); };
    std::unique_lock lock(dense_mutex_, std::try_to_lock);
    while (!lock.owns_lock() && !lock.try_lock_for(std::chrono::milliseconds(10))) {
        if (stopped()) { return false; }
    }
    const int n = source_.assets();
    if (dense_.empty()) {
        dense_ = {n, n};
        for (int top = (n - 1) / strip * strip; top >= 0; top -= strip) { missing_strips_.push_back(top); }
    }
    const auto strips = static_cast<int>(missing_strips_.size());
    const int tasks = n < 256 ? 1 : strips; // a small Q is done before a thread has started
    workers.for_each(tasks, [&](int task, int) {
        for (int place = task; place < strips && !stopped(); place += tasks) {
            const int top = std::exchange(missing_strips_[place], kernels::none);
            kernel_set().densify(source_.view(), top, std::min(strip, n - top), dense_.rows());
        }
    });
    std::erase(missing_strips_, kernels::none);
    return dense_built_ = missing_strips_.empty();
}

kernels::CovarianceView CovarianceCache::for_search(Workers& workers, const std::function<bool()>& stop) {
    kernels::CovarianceView view = source_.view();
    const int n = source_.assets();
    if (view.rank == 0 || !has_dense_form() || !(dense_built_ || build_dense(workers, stop))) { return view; }
    view.dense = dense_.view();
    if (n <= view.rank) { view.rank = 0; }
    return view;
}

kernels::SplitView CovarianceCache::own_split(const model::SparseLoadings* sparse) {
    const kernels::CovarianceView view = source_.view();
    kernels::SplitView split{.rank = view.rank,
                             .loadings = sparse != nullptr ? sparse->dense_loadings.view() : view.factors,
                             .specific = view.specific,
                             .sparse = sparse != nullptr ? sparse->view() : kernels::SparseView{}};
    std::call_once(transposed_, [&] {
        const int n = source_.assets();
        by_factor_ = {split.dense(), n};
        for (int first = 0; first < n; first += panel_width) {
            for (int t = 0; t < split.dense(); ++t) {
                for (int j = first; j < std::min(first + panel_width, n); ++j) {
                    by_factor_[t][j] = static_cast<float>(split.loadings[j][t]);
                }
            }
        }
        for (int j = 0; j < n && sparse != nullptr; ++j) {
            double square =
                std::inner_product(split.loadings[j], split.loadings[j] + split.dense(), split.loadings[j], 0.0);
            for (int e = 0; e < sparse->entries; ++e) { square += kernels::squared(sparse->loading[e][j]); }
            stretch_ = std::max(stretch_, square > 0 ? std::sqrt(square) / view.deviation[j] : 0);
        }
    });
    split.by_factor = by_factor_.view();
    split.stretch = stretch_;
    return split;
}

kernels::Rows<const float> CovarianceCache::panels() {
    std::call_once(panels_built_, [&] {
        const kernels::CovarianceView view = source_.view();
        panels_ = {(source_.assets() + panel_width - 1) / panel_width, view.rank * panel_width};
        for (int j = 0; j < source_.assets(); ++j) {
            float* column = panels_[j / panel_width] + j % panel_width;
            for (int t = 0; t < view.rank; ++t, column += panel_width) {
                *column = static_cast<float>(view.factors[j][t]);
            }
        }
    });
    return panels_.view();
}

} // namespace sparsefolio::cpu
