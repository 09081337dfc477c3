#pragma once

#include "kernels/core/arena.hpp"
#include "kernels/core/held.hpp"
#include "kernels/core/model.hpp"

namespace sparsefolio::kernels {

/// The arrays of  min x'Qx/2 + g'x + t c'x  over  A x + k and x within bounds, on a working set of assets.
///
/// Rows and variables share one index, rows first, so that the KKT conditions are one system in K = [0 A; A' Q]:
///
///     value    = (y, x)                                 the multipliers, then the variables
///     activity = K value + (k, g + t c)                 the rows' values A x + k, then the reduced costs
///
/// The basis is the active rows and the free variables.
struct QpStorage {
    int rows;
    int capacity; ///< of rows and variables together
    int basis_capacity;
    Rows<double> matrix;
    Rows<double> inverse; ///< of K on the basis
    double* value;
    double* activity;
    double* product;  ///< K (0, x) + constant: A x + k, then Q x + g
    double* constant; ///< k, then g
    double* cost;
    double* lower;
    double* upper;
    double* deviation; ///< sqrt(Q_jj)
    double* target;    ///< the bound that an active row is held at
    double* ray;       ///< multipliers that prove the rows cannot be met
    double* row_work;
    double* row_length;
    double* column; ///< scratch, by basis slot
    double* step;
    int* slot;  ///< an index's place in the basis, or `none`
    int* basis; ///< the index in a slot
    int* list;  ///< scratch

    // What the working set knows of a variable. It derives the bounds, the column and the cost above from these.
    int* asset;
    double* floor; ///< the hull of the variable's domain. All rows are straight from `lower` to `upper`, within it
    double* ceiling;
    double* toll; ///< the cost of |x|
    StateSet* states;
    int* stale;         ///< its edges must be found again
    Rows<double> edges; ///< for each bend, these of the envelope's edge that it is on:
    static constexpr int edge_fields = 4;
    [[nodiscard]] SF_INLINE double* slope(int bend) const { return edges[edge_fields * bend]; }
    [[nodiscard]] SF_INLINE double* offset(int bend) const { return edges[edge_fields * bend + 1]; }
    [[nodiscard]] SF_INLINE double* turn_below(int bend) const { return edges[edge_fields * bend + 2]; } ///< at `lower`
    [[nodiscard]] SF_INLINE double* turn_above(int bend) const { return edges[edge_fields * bend + 3]; } ///< at `upper`

    SF_INLINE QpStorage(Workspace& space, const ModelView& model, int variables, int free_variables)
        : rows(model.rows), capacity(rows + variables), basis_capacity(rows + free_variables),
          matrix(space.bulk.take<double>(capacity, capacity)),
          inverse((space.has_hot_inverse ? space.hot : space.bulk).take<double>(basis_capacity, basis_capacity)),
          value(space.hot.take<double>(capacity)), activity(space.hot.take<double>(capacity)),
          product(space.hot.take<double>(capacity)), constant(space.hot.take<double>(capacity)),
          cost(space.hot.take<double>(capacity)), lower(space.hot.take<double>(capacity)),
          upper(space.hot.take<double>(capacity)), deviation(space.hot.take<double>(capacity)),
          target(space.hot.take<double>(rows)), ray(space.hot.take<double>(rows)),
          row_work(space.hot.take<double>(rows)), row_length(space.hot.take<double>(rows)),
          column(space.hot.take<double>(basis_capacity)), step(space.hot.take<double>(basis_capacity)),
          slot(space.hot.take<int>(capacity)), basis(space.hot.take<int>(basis_capacity)),
          list(space.hot.take<int>(capacity)), asset(space.hot.take<int>(capacity)),
          floor(space.bulk.take<double>(capacity)), ceiling(space.bulk.take<double>(capacity)),
          toll(space.bulk.take<double>(capacity)), states(space.bulk.take<StateSet>(capacity)),
          stale(space.bulk.take<int>(capacity)), edges(space.bulk.take<double>(edge_fields * model.bends, capacity)) {}
};

} // namespace sparsefolio::kernels
