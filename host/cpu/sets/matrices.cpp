// Dense algebra.
#include "host/cpu/sets/this_set.hpp"
#include "kernels/dual/cholesky.hpp"

namespace sparsefolio::cpu {

namespace {

using namespace kernels;

void densify(const CovarianceView& covariance, int top, int height, Rows<double> dense) {
    Team team;
    covariance_block(
        team, covariance, height, top + height, [&](int i) { return top + i; }, [](int j) { return j; },
        [&](int i, int j, double entry) { dense[top + i][j] = dense[j][top + i] = entry; });
}

void add_gram(Rows<double> matrix, int size, Rows<double> terms, int count) {
    Team().add_gram(matrix, 0, size, size, 1, terms, count);
}

void factorise(Rows<double> matrix, int size, int width) {
    Team team;
    eliminate(team, matrix, size, size, width, 0);
}

} // namespace

template <> MatrixKernels compiled_for<MatrixKernels, this_set>() { return {densify, add_gram, factorise}; }

} // namespace sparsefolio::cpu
