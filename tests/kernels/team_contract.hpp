// One exercise of every Team operation, and the same in plain loops.
#pragma once

#include "host/model/buffer.hpp"
#include "kernels/core/selection.hpp"

#include <catch2/catch.hpp>

namespace sparsefolio::testing {

/// The numbers are small and whole, so that the order of a sum does not matter.
class TeamExercise {
public:
    explicit TeamExercise(int width)
        : width_(width), matrix_(height, width), combined_(1, width), gram_(width, width), scores_(width),
          chosen_(width), dots_(std::size_t{height} * height) {
        for (int j = 0; j < width; ++j) {
            for (int i = 0; i < height; ++i) { matrix_[i][j] = entry(i, j); }
            scores_[j] = entry(1, j);
        }
    }

    template <class Team> void run(Team& team) {
        const auto row = [&](int i) { return matrix_[i]; };
        const double sum = team.sum(width_, [&](int j) { return matrix_[0][j]; });
        const int count = team.count(width_, [&](int j) { return matrix_[0][j] > 0; });
        const kernels::Ranked least = team.least(width_, [&](int j) { return matrix_[2][j]; });
        const kernels::Ranked nothing = team.least(width_, [](int) { return kernels::infinity; });
        const int selected = kernels::select_lowest(team, scores_.data(), width_, 0.0, wanted, chosen_.data());
        team.dots(height, height, width_, row, row, [&](int i, int j, double dot) { dots_[i * height + j] = dot; });
        team.add_gram(gram_.rows(), width_ / 3, width_, width_, -1, matrix_.rows(), height);
        team.scatter(gram_.rows(), width_, height, [](int) { return 0; }, row, [](int i) { return i + 1.0; });
        team.accumulate(
            gram_.rows(), 1, 2 * width_, [](int) { return 0; }, [&](int i) { return i % width_; },
            [](int i) { return 1.0 * i; });
        team.combine(combined_[0], width_, height, row, [](int i) { return i + 1.0; });
        team.add_outer(matrix_.rows(), height, width_, 2, weights_.data(), combined_[0]);
        team.once([&] {
            scalars_ = {sum, 1.0 * count, least.value, 1.0 * least.index, 1.0 * nothing.index, 1.0 * selected};
        });
    }

    void check() const {
        std::vector<double> expected{0, 0, kernels::infinity, 0, kernels::none, scalars_.back()};
        double dot = 0;
        for (int j = 0; j < width_; ++j) {
            expected[0] += entry(0, j);
            expected[1] += entry(0, j) > 0 ? 1 : 0;
            if (entry(2, j) < expected[2]) { expected[3] = j; }
            expected[2] = std::min(expected[2], entry(2, j));
            dot += entry(height - 1, j) * entry(3, j);
            double combined = 0;
            for (int i = 0; i < height; ++i) { combined += (i + 1) * entry(i, j); }
            REQUIRE(combined_[0][j] == combined);
            for (const int top : {0, width_ / 3, j}) {
                double product = 0;
                for (int i = 0; i < height && top >= width_ / 3; ++i) { product += entry(i, top) * entry(i, j); }
                if (top <= j) { REQUIRE(gram_[top][j] == (top == 0 ? combined + 2 * j + width_ : 0) - product); }
            }
            REQUIRE(matrix_[height - 1][j] == entry(height - 1, j) + 2 * weights_.back() * combined);
        }
        CHECK(scalars_ == expected);
        CHECK(dots_[(height - 1) * height + 3] == dot);

        std::vector<double> lowest = scores_;
        std::ranges::sort(lowest);
        std::erase_if(lowest, [](double score) { return score >= 0; });
        std::vector<double> taken(static_cast<std::size_t>(scalars_.back()));
        for (std::size_t i = 0; i < taken.size(); ++i) { taken[i] = scores_[chosen_[i]]; }
        std::ranges::sort(taken);
        CHECK(taken.size() >= std::min<std::size_t>(lowest.size(), 7 * wanted / 8));
        REQUIRE(taken.size() <= std::min<std::size_t>(lowest.size(), wanted));
        CHECK(std::equal(taken.begin(), taken.end(), lowest.begin()));
    }

private:
    static constexpr int height = 11;
    static constexpr int wanted = 16;

    static double entry(int i, int j) { return (i * 31 + j * j * 17 + j) % 23 - 11; }

    int width_;
    model::Matrix<double> matrix_;
    model::Matrix<double> combined_;
    model::Matrix<double> gram_;
    std::vector<double> weights_ = std::vector<double>(height, 3);
    std::vector<double> scores_;
    std::vector<int> chosen_;
    std::vector<double> dots_;
    std::vector<double> scalars_;
};

} // namespace sparsefolio::testing
