// Copies of the host's arrays for a card.
#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/core/model.hpp"

#include <cstring>
#include <unordered_map>

namespace sparsefolio::cuda {

/// A form whose arrays are where `copy(values, count)` puts them. The covariance is left as it is.
template <class Copy> kernels::ModelView copy_of_form(const kernels::ModelView& form, Copy&& copy) {
    const auto rows_of = [&]<class T>(kernels::Rows<const T> matrix, int rows) {
        return kernels::Rows<const T>{copy(matrix.data, static_cast<std::size_t>(rows) * matrix.stride), matrix.stride};
    };
    const int n = form.assets;
    kernels::ModelView view = form;
    view.gradient = copy(form.gradient, n);
    view.coefficients = rows_of(form.coefficients, form.rows);
    view.column_size = copy(form.column_size, n);
    view.row_bounds = copy(form.row_bounds, form.rows);
    view.pieces = copy(form.pieces, form.first_piece[n]);
    view.first_piece = copy(form.first_piece, n + 1);
    view.allowed = copy(form.allowed, n);
    view.lower = copy(form.lower, n);
    view.upper = copy(form.upper, n);
    view.bent_rows = copy(form.bent_rows, form.bends);
    view.curve_size = form.is_curved() ? copy(form.curve_size, form.assets) : nullptr;
    view.kink = form.is_curved() ? copy(form.kink, form.assets) : nullptr;
    view.soft_rows = form.soft_rows != nullptr ? copy(form.soft_rows, form.rows) : nullptr;
    view.lines = copy(form.lines, static_cast<std::size_t>(form.first_piece[n]) * form.bends);
    view.slope_up = rows_of(form.slope_up, form.bends);
    view.slope_down = rows_of(form.slope_down, form.bends);
    view.counted = rows_of(form.counted, form.counts);
    view.origin_counts = copy(form.origin_counts, form.counts);
    view.count_bounds = copy(form.count_bounds, form.counts);
    view.favoured = copy(form.favoured, n);
    return view;
}

/// Gathers arrays in pinned memory that is then sent whole, and gives their addresses on the card. An array that many
/// jobs share is sent once. With no memory it only measures.
class Packer {
public:
    Packer(std::byte* host, std::byte* device) : host_(host), device_(device) {}

    template <class T> const T* operator()(const T* values, std::size_t count) {
        if (values == nullptr || count == 0) { return nullptr; }
        const auto [known, is_new] = places_.try_emplace(values, used_);
        if (is_new) { put(values, count * sizeof(T)); }
        return device_ != nullptr ? reinterpret_cast<const T*>(device_ + known->second) : nullptr;
    }

    /// Whatever was put before.
    std::byte* put(const void* values, std::size_t bytes) {
        return write(bytes, [&](std::byte* place) { std::memcpy(place, values, bytes); });
    }

    /// Calls fill(the host's copy) unless it only measures.
    template <class Fill> std::byte* write(std::size_t bytes, Fill fill) {
        std::byte* place = device_ != nullptr ? device_ + used_ : nullptr;
        if (host_ != nullptr) { fill(host_ + used_); }
        used_ += (bytes + kernels::Arena::alignment - 1) / kernels::Arena::alignment * kernels::Arena::alignment;
        return place;
    }

    /// With the covariance that the card holds.
    kernels::ModelView form(const kernels::ModelView& source, const kernels::CovarianceView& covariance) {
        kernels::ModelView view = copy_of_form(source, *this);
        view.covariance = covariance;
        return view;
    }

    [[nodiscard]] std::size_t used() const { return used_; }

private:
    std::byte* host_;
    std::byte* device_;
    std::size_t used_ = 0;
    std::unordered_map<const void*, std::size_t> places_;
};

} // namespace sparsefolio::cuda
