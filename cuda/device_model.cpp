#include "cuda/device_model.hpp"

#include "cuda/packing.hpp"
#include "kernels/chain/pricing.hpp"

#include <algorithm>

namespace sparsefolio::cuda {

namespace {

/// A copy from pageable memory may return before it has arrived, and the other streams do not wait for it.
void wait_for_uploads() { check(cudaStreamSynchronize(cudaStreamLegacy), "cudaStreamSynchronize"); }

} // namespace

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
    : view_(copy_of_form(model, [&](const auto* values, std::size_t count) { return upload(values, count); })),
      hosts_pieces_(model.pieces) {
    const int n = model.assets;
    const kernels::CovarianceView& q = model.covariance;
    view_.covariance.dense = upload(q.dense, n);
    view_.covariance.factors = upload(q.factors, n);
    view_.covariance.specific = upload(q.specific, n);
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
    wait_for_uploads();
}

kernels::ModelView DeviceModel::with_factors(kernels::ModelView form, int rank) const {
    const kernels::CovarianceView& own = view_.covariance;
    form.covariance = {{}, own.factors, own.specific, own.deviation, rank};
    return form;
}

kernels::SplitView DeviceModel::resident(const kernels::SplitView& split) {
    std::call_once(has_split_, [&] {
        const int n = view_.assets;
        const kernels::SparseView& sparse = split.sparse;
        const int square = sparse.factors > 0 ? split.rank : 0;
        split_ = split;
        split_.loadings = sparse.factors > 0 ? upload(split.loadings, n) : view_.covariance.factors;
        split_.specific = view_.covariance.specific;
        split_.by_factor = upload(split.by_factor, split.dense());
        split_.sparse = {sparse.factors,
                         sparse.entries,
                         upload(sparse.factor, sparse.entries),
                         upload(sparse.loading, sparse.entries),
                         upload(sparse.precision, square),
                         upload(sparse.to_folded, square),
                         upload(sparse.from_folded, square)};
        wait_for_uploads();
    });
    return split_;
}

} // namespace sparsefolio::cuda
