#include "host/market/riskless_assets.hpp"

#include "host/market/sparse_loadings.hpp"

namespace sparsefolio::model {

namespace {

struct Size {
    int rows;
    int columns;
};

template <class T> Matrix<T> enlarged(kernels::Rows<const T> source, Size from, Size to, T factor = 1) {
    Matrix<T> copy(to.rows, to.columns);
    for (int i = 0; i < from.rows; ++i) {
        std::transform(source[i], source[i] + from.columns, copy[i], [&](T entry) { return factor * entry; });
    }
    return copy;
}

} // namespace

MarketData with_riskless(MarketData data, const std::vector<std::string>& names) {
    const int before = data.assets();
    data.names.insert(data.names.end(), names.begin(), names.end());
    const int after = data.assets();
    data.mean.resize(after);
    data.held_back.values.resize(static_cast<std::size_t>(after) * data.held_back.periods);

    const kernels::CovarianceView q = data.covariance.view();
    const double scale = data.covariance.scale();
    if (q.rank == 0) {
        data.covariance = {enlarged(q.dense, {before, before}, {after, after}, scale), after};
        return data;
    }
    std::vector<double> specific(after);
    std::transform(q.specific, q.specific + before, specific.begin(), [&](double own) { return scale * own; });
    data.covariance = {enlarged(q.factors, {before, q.rank}, {after, q.rank}, std::sqrt(scale)), q.rank,
                       std::move(specific)};
    if (const SparseLoadings* own = data.sparse_loadings.get()) {
        data.sparse_loadings = std::make_shared<const SparseLoadings>(
            SparseLoadings{own->sparse, own->dense, own->entries,
                           enlarged(own->dense_loadings.view(), {before, own->dense}, {after, own->dense}),
                           enlarged(own->factor.view(), {own->entries, before}, {own->entries, after}),
                           enlarged(own->loading.view(), {own->entries, before}, {own->entries, after}),
                           enlarged(own->precision.view(), {q.rank, q.rank}, {q.rank, q.rank}),
                           enlarged(own->to_folded.view(), {q.rank, q.rank}, {q.rank, q.rank}),
                           enlarged(own->from_folded.view(), {q.rank, q.rank}, {q.rank, q.rank})});
    }
    return data;
}

} // namespace sparsefolio::model
