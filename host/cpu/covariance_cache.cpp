#include "host/cpu/covariance_cache.hpp"

#include "host/cpu/dispatch.hpp"

namespace sparsefolio::cpu {

namespace {

constexpr int dense_limit = 3000; // 69 MiB
constexpr int strip = 16;         // rows of Q that a task computes; their factors stay in the first cache

} // namespace

kernels::CovarianceView CovarianceCache::for_one_solve(Workers& workers) {
    return source_.assets() <= source_.view().rank ? for_search(workers) : source_.view();
}

kernels::CovarianceView CovarianceCache::for_search(Workers& workers) {
    kernels::CovarianceView view = source_.view();
    const int n = source_.assets();
    if (view.rank == 0 || n > std::max(dense_limit, view.rank)) { return view; }
    std::call_once(dense_built_, [&] {
        dense_ = {n, n};
        const int strips = (n + strip - 1) / strip;
        const int tasks = n < 256 ? 1 : strips; // a small Q is done before a thread has started
        workers.for_each(tasks, [&](int task, int) {
            for (int top = (strips - 1 - task) * strip; top >= 0; top -= tasks * strip) {
                kernel_set().densify(view, top, std::min(strip, n - top), dense_.rows());
            }
        });
    });
    view.dense = dense_.view();
    if (n <= view.rank) { view.rank = 0; }
    return view;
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
