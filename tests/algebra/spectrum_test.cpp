#include "host/algebra/dense.hpp"
#include "host/algebra/spectrum.hpp"
#include "tests/support/markets.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

TEST_CASE("dense products, factors and inverses meet their definitions") {
    const int size = GENERATE(1, 7, 33, 130);
    Dice dice(size);
    const Eigen::MatrixXd a = Eigen::MatrixXd::NullaryExpr(size, 2 * size + 3, [&] { return dice.between(-1, 1); });
    Eigen::MatrixXd gram = algebra::gram(a);
    CHECK(gram.isApprox(a.lazyProduct(a.transpose()), 1e-13));
    const Eigen::MatrixXd lower = algebra::cholesky(gram).value_or(Eigen::MatrixXd::Zero(size, size));
    CHECK(lower.isLowerTriangular(0));
    CHECK(gram.isApprox(lower.lazyProduct(lower.transpose()), 1e-13));
    CHECK(gram.lazyProduct(algebra::inverse(gram).value_or(gram)).isIdentity(1e-11));

    gram(size - 1, size - 1) -= 1.001 * kernels::squared(lower(size - 1, size - 1));
    CHECK_FALSE(algebra::cholesky(gram));
    CHECK_FALSE(algebra::inverse(gram));
    const Eigen::VectorXd last = Eigen::VectorXd::Unit(size, size - 1) * kernels::squared(lower(size - 1, size - 1));
    CHECK_FALSE(algebra::is_definite(gram, 0.0009 * last));
    CHECK(algebra::is_definite(gram, 0.0011 * last));
    CHECK_FALSE(algebra::cholesky(Eigen::MatrixXd::Zero(size, size)));
}

TEST_CASE("the leading spectrum is whole, also where an eigenvalue repeats or the rank is low") {
    constexpr int size = 200;
    const int repeats = GENERATE(1, 3);
    const double noise = GENERATE(0.0, 1.0);
    Dice dice(repeats);
    Eigen::VectorXd values = Eigen::VectorXd::NullaryExpr(size, [&] { return dice.between(0, noise); });
    values.head(repeats).setConstant(5);
    values.tail(2) << 1.3, 40;
    // A reflection turns the diagonal matrix into a full one with the same eigenvalues.
    const Eigen::VectorXd normal = Eigen::VectorXd::NullaryExpr(size, [&] { return dice.between(-1, 1); }).normalized();
    const Eigen::MatrixXd reflection = Eigen::MatrixXd::Identity(size, size) - 2 * algebra::gram(normal);
    const Eigen::MatrixXd matrix = algebra::gram(reflection * values.cwiseSqrt().asDiagonal());
    std::ranges::sort(values);
    for (const auto& [count, edge, kept] : {std::tuple(1, 1.2, repeats + 2), {repeats + 1, 99.0, repeats + 1}}) {
        const algebra::Spectrum found = algebra::leading_spectrum(matrix, count, 1e-11, edge);
        REQUIRE(found.values.size() == kept);
        CHECK(found.values.isApprox(values.tail(kept), 1e-11));
        CHECK(matrix.lazyProduct(found.vectors).isApprox(found.vectors * found.values.asDiagonal(), 1e-10));
        CHECK(algebra::gram(found.vectors.transpose()).isIdentity(1e-10));
    }
    CHECK(algebra::largest_eigenvalue(matrix, 1e-6) == Approx(40).epsilon(1e-11));
    CHECK(algebra::largest_eigenvalue(Eigen::MatrixXd::Ones(5, 5), 1e-6) == Approx(5).epsilon(1e-11));
    CHECK(algebra::least_eigenvalue(Eigen::MatrixXd::Ones(5, 5)) == Approx(0).margin(1e-14));
    CHECK(algebra::least_eigenvalue(Eigen::Vector3d(3, -2, 1).asDiagonal()) == Approx(-2).epsilon(1e-14));
    CHECK(algebra::least_eigenvalue(Eigen::MatrixXd::Constant(1, 1, 7)) == 7);
}

} // namespace sparsefolio::testing
