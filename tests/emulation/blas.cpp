#include "tests/emulation/stand_in.hpp"

#include <cublas_v2.h>

struct cublasContext {
    int card = 0;
    cudaStream_t stream = nullptr;
    cublasMath_t math = CUBLAS_DEFAULT_MATH;
};

namespace {

using namespace sparsefolio::emulation;

/// op(M) for a column-major M.
struct Operand {
    const float* data;
    std::ptrdiff_t leading;
    bool transposed;
    int rows;
    int columns;

    [[nodiscard]] float at(int i, int j) const { return transposed ? data[j + i * leading] : data[i + j * leading]; }

    [[nodiscard]] bool valid() const {
        const int height = transposed ? columns : rows;
        const int width = transposed ? rows : columns;
        return height > 0 && width > 0 && leading >= height &&
               on_device(data, ((width - 1) * leading + height) * sizeof(float));
    }
};

} // namespace

// The names, the parameters' among them, are NVIDIA's.
// NOLINTBEGIN(readability-identifier-naming)

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
    *handle = new cublasContext;
    cudaGetDevice(&(*handle)->card);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
    const std::scoped_lock lock(one_call_at_a_time());
    require_current(handle->card, "a cuBLAS handle was destroyed");
    delete handle;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId) {
    handle->stream = streamId;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode) {
    handle->math = mode;
    return CUBLAS_STATUS_SUCCESS;
}

const char* cublasGetStatusString(cublasStatus_t status) {
    return status == CUBLAS_STATUS_ALLOC_FAILED ? "out of memory"
                                                : "a leading dimension, a size or a pointer is invalid";
}

cublasStatus_t cublasSgemm(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m, int n,
                           int k, const float* alpha, const float* A, int lda, const float* B, int ldb,
                           const float* beta, float* C, int ldc) {
    const std::scoped_lock lock(one_call_at_a_time());
    const Operand a{A, lda, transa != CUBLAS_OP_N, m, k};
    const Operand b{B, ldb, transb != CUBLAS_OP_N, k, n};
    const Operand c{C, ldc, false, m, n};
    if (!a.valid() || !b.valid() || !c.valid() || on_device(alpha, 1) || on_device(beta, 1)) {
        return CUBLAS_STATUS_INVALID_VALUE;
    }
    require_current(handle->card, "a cuBLAS handle was used");
    if (!load_at_first_use(handle)) { return CUBLAS_STATUS_ALLOC_FAILED; }
    if (handle->math != CUBLAS_PEDANTIC_MATH) { break_rule("a product may lose precision"); }
    ++controls().counts.launches;
    ++controls().counts.products;
    enqueue(handle->stream, [=, scale = *alpha, kept = *beta] {
        for (int j = 0; j < n; ++j) {
            for (int i = 0; i < m; ++i) {
                float total = 0;
                for (int l = 0; l < k; ++l) { total += a.at(i, l) * b.at(l, j); }
                C[i + j * c.leading] = scale * total + (kept == 0 ? 0 : kept * c.at(i, j));
            }
        }
    });
    return CUBLAS_STATUS_SUCCESS;
}

// NOLINTEND(readability-identifier-naming)
