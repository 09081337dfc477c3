#pragma once

#include "cuda/resources.hpp"
#include "kernels/core/model.hpp"
#include "kernels/dual/split_view.hpp"

#include <mutex>
#include <vector>

namespace sparsefolio::cuda {

/// The covariance and one form, copied to the current card once. Other forms go with their batches.
class DeviceModel {
public:
    explicit DeviceModel(const kernels::ModelView& model);

    [[nodiscard]] const kernels::ModelView& view() const { return view_; }

    /// That view, in the card's memory.
    [[nodiscard]] const kernels::ModelView* own_form() const { return own_form_; }

    /// In single precision, the matrix that multiplies the probes: row j is column j of F, or of Q.
    [[nodiscard]] kernels::Rows<const float> pricing_matrix() const { return pricing_matrix_; }

    /// Whether this is the host's form that the card has a copy of.
    [[nodiscard]] bool is_own(const kernels::ModelView& form) const { return form.pieces == hosts_pieces_; }

    /// A form with the card's covariance as factors and a diagonal, which the chains' view may have given up for a
    /// dense matrix.
    [[nodiscard]] kernels::ModelView with_factors(kernels::ModelView form, int rank) const;

    /// The market's own split, which is copied at the first call. Any thread may make it.
    kernels::SplitView resident(const kernels::SplitView& split);

private:
    template <class T> const T* upload(const T* values, std::size_t count);
    template <class T> kernels::Rows<const T> upload(kernels::Rows<const T> matrix, int rows);

    std::vector<DeviceMemory> blocks_;
    kernels::ModelView view_;
    const kernels::ModelView* own_form_ = nullptr;
    kernels::Rows<const float> pricing_matrix_;
    const kernels::Piece* hosts_pieces_;
    std::once_flag has_split_;
    kernels::SplitView split_;
};

} // namespace sparsefolio::cuda
