#include "cuda/device_model.hpp"

#include "cuda/packing.hpp"
#include "kernels/chain/pricing.hpp"

#include <algorithm>

namespace sparsefolio::cuda {

template <class T> const T* DeviceModel::upload(const T* values, std::size_t count) {
    if (values == nullptr || count == 0) { return nullptr; }
    std::byte* block = blocks_.emplace_back(device_memory(count * sizeof(T))).get();
    check(cudaMemcpy(block, values, count * sizeof(T), cudaMemcpyHostToDevice), "cudaMemcpy");
    return reinterpret_cast<const T*>(block);
}

template <class T> kernels::Rows<const T> DeviceModel::upload(kernels::Rows<const T> matrix, int rows) {
    return {upload(matrix.data, static_cast<std::size_t>(rows) * matrix.stride), matrix.stride};
}

DeviceModel::DeviceModel(const kernels::ModelView& model)
    : view_(copy_of_form(model, [&](const auto* values, std::size_t count) { return upload(values, count); })) {
    const int n = model.assets;
    const kernels::CovarianceView& q = model.covariance;
    view_.covariance.dense = upload(q.dense, n);
    view_.covariance.factors = upload(q.factors, n); // a certificate reads them, even where the chains do not
    view_.covariance.specific = upload(q.rank > 0 ? q.specific : nullptr, n);
    view_.covariance.deviation = upload(q.deviation, n);
    own_form_ = upload(&view_, 1);

    const kernels::Rows<const double> source = q.rank > 0 ? q.factors : q.dense;
    const int length = kernels::probe_length(model);
    const int stride = kernels::padded(length);
    std::vector<float> rounded(static_cast<std::size_t>(n) * stride);
    const kernels::Rows<float> rows{rounded.data(), stride};
    for (int j = 0; j < n; ++j) {
        std::transform(source[j], source[j] + length, rows[j], [](double value) { return static_cast<float>(value); });
    }
    pricing_matrix_ = upload(kernels::Rows<const float>{rounded.data(), stride}, n);
    // A copy from pageable memory may return before it has arrived, and the streams do not wait for it.
    check(cudaDeviceSynchronize(), "cudaDeviceSynchronize");
}

} // namespace sparsefolio::cuda
