// Checked calls, and owners for what CUDA hands out.
#pragma once

#include "cuda/module.hpp"

#include <cublas_v2.h>
#include <cuda_runtime_api.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace sparsefolio::cuda {

/// The one failure that a smaller batch can cure.
class OutOfMemory : public kernels::DeviceFailure {
public:
    using DeviceFailure::DeviceFailure;
};

inline void check(cudaError_t status, const char* call) {
    if (status == cudaSuccess) { return; }
    std::string message = std::string(call) + ": " + cudaGetErrorString(status);
    if (status == cudaErrorInsufficientDriver || status == cudaErrorUnsupportedPtxVersion) {
        int driver = 0;
        cudaDriverGetVersion(&driver);
        message += "; the driver supports CUDA " + version_text(driver) + ", and this build is for CUDA " +
                   version_text(CUDART_VERSION) + ". Update the driver, or build with an older toolkit";
    }
    if (status != cudaErrorMemoryAllocation) { throw kernels::DeviceFailure(message); }
    cudaGetLastError(); // or Thrust would report it again after its next launch
    throw OutOfMemory(message);
}

inline void check(cublasStatus_t status, const char* call) {
    if (status == CUBLAS_STATUS_SUCCESS) { return; }
    const std::string message = std::string(call) + ": " + cublasGetStatusString(status);
    // A kernel of cuBLAS's own that finds no room at its first launch shows only in the runtime's last error.
    if (cudaGetLastError() == cudaErrorMemoryAllocation || status == CUBLAS_STATUS_ALLOC_FAILED) {
        throw OutOfMemory(message);
    }
    throw kernels::DeviceFailure(message);
}

/// Makes a card the calling thread's current one, and gives the caller's own back at the end of the scope.
class CardScope {
public:
    explicit CardScope(int ordinal) : ordinal_(ordinal) {
        cudaGetDevice(&callers_);
        status_ = cudaSetDevice(ordinal);
    }
    CardScope(const CardScope&) = delete;
    CardScope& operator=(const CardScope&) = delete;
    ~CardScope() {
        if (callers_ != ordinal_) { cudaSetDevice(callers_); }
    }

    /// The constructor does not throw, since destructors use it too.
    void check_entry() const { check(status_, "cudaSetDevice"); }

private:
    int ordinal_;
    int callers_ = 0;
    cudaError_t status_;
};

/// A release can only fail after an error that has already been reported.
template <auto Release> struct Releaser {
    template <class T> void operator()(T* resource) const { Release(resource); }
};

using DeviceMemory = std::unique_ptr<std::byte, Releaser<cudaFree>>;
using PinnedMemory = std::unique_ptr<std::byte, Releaser<cudaFreeHost>>;
using Blas = std::unique_ptr<cublasContext, Releaser<cublasDestroy>>;

inline DeviceMemory device_memory(std::size_t bytes) {
    void* block = nullptr;
    check(cudaMalloc(&block, bytes), "cudaMalloc");
    return DeviceMemory(static_cast<std::byte*>(block));
}

inline PinnedMemory pinned_memory(std::size_t bytes) {
    void* block = nullptr;
    check(cudaMallocHost(&block, bytes), "cudaMallocHost");
    return PinnedMemory(static_cast<std::byte*>(block));
}

/// A queue of work on the current card.
class Stream {
public:
    Stream() {
        cudaStream_t stream = nullptr;
        check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "cudaStreamCreate");
        stream_.reset(stream);
        cudaEvent_t event = nullptr;
        check(cudaEventCreateWithFlags(&event, cudaEventBlockingSync | cudaEventDisableTiming), "cudaEventCreate");
        end_.reset(event);
    }

    [[nodiscard]] cudaStream_t get() const { return stream_.get(); }

    /// The thread sleeps, since its core has other cases to solve. cudaStreamSynchronize would spin.
    cudaError_t sleep_until_done() const {
        const cudaError_t status = cudaEventRecord(end_.get(), get());
        return status != cudaSuccess ? status : cudaEventSynchronize(end_.get());
    }
    void wait() const { check(sleep_until_done(), "cudaEventSynchronize"); }

    [[nodiscard]] bool is_done() const {
        const cudaError_t status = cudaStreamQuery(get());
        if (status != cudaErrorNotReady) { check(status, "cudaStreamQuery"); }
        return status == cudaSuccess;
    }

private:
    std::unique_ptr<CUstream_st, Releaser<cudaStreamDestroy>> stream_;
    std::unique_ptr<CUevent_st, Releaser<cudaEventDestroy>> end_;
};

/// Each stream needs a handle of its own, since a handle has one workspace.
inline Blas blas_on(const Stream& stream) {
    cublasHandle_t handle = nullptr;
    check(cublasCreate(&handle), "cublasCreate");
    Blas blas(handle);
    check(cublasSetStream(handle, stream.get()), "cublasSetStream");
    // The margins on prices allow for true single precision, which NVIDIA_TF32_OVERRIDE could otherwise lower.
    check(cublasSetMathMode(handle, CUBLAS_PEDANTIC_MATH), "cublasSetMathMode");
    return blas;
}

} // namespace sparsefolio::cuda
