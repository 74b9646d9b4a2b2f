// A CUR-like factorisation: approximate W by W X W with an X that has few rows and few columns,
//
//     minimise |W - W X W|_F^2 / 2 + weight (sum of X's row norms + sum of X's column norms).
//
// Row i of X picks column i of W, and column j picks row j. Every entry of X lies in two groups, so
// the prox has no closed form, and accelerated forward-backward asks for it only as accurately as
// each step needs. The problem is from Barré, Taylor and Bach's paper on that method.

#include <tom.hpp>

#include <Eigen/Core>
#include <iostream>
#include <random>

using Eigen::MatrixXd;

constexpr int m = 24, n = 32, rank = 3;

// W has low rank up to noise, and its first `rank` rows and columns stand out.
MatrixXd planted_matrix() {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(-0.25, 0.25);
    const auto draw = [&](int rows, int columns) {
        MatrixXd matrix(rows, columns);
        for (double &entry : matrix.reshaped()) entry = uniform(random);
        return matrix;
    };
    MatrixXd left = draw(m, rank), right = draw(rank, n);
    left.topRows(rank).setIdentity();
    right.leftCols(rank).setIdentity();
    return left * right + 0.01 * draw(m, n);
}

// The rows and the columns of the n x m matrix X, which is stored column after column.
tom::Groups rows_and_columns() {
    tom::Groups groups(n + m);
    for (std::size_t entry = 0; entry < n * m; ++entry) {
        groups[entry % n].push_back(entry);
        groups[n + entry / n].push_back(entry);
    }
    return groups;
}

int main() {
    const MatrixXd w = planted_matrix(), w_t = w.transpose();
    const double weight = 0.02;
    const auto error = [&](const MatrixXd &x) -> MatrixXd { return w * x * w - w; };

    const auto oracle = [&](const tom::Request &request, tom::Answer &answer) {
        const MatrixXd e = error(MatrixXd::Map(request.point.data(), n, m));
        answer.value = e.squaredNorm() / 2;
        MatrixXd::Map(answer.gradient.data(), n, m) = w_t * e * w_t;
    };
    auto problem = tom::Problem::custom(n * m, /* L is unknown */ 0, /* mu */ 0, oracle);
    problem.set_prox(
        tom::Prox::overlapping_group_l2(rows_and_columns(), std::vector(n + m, weight)));
    // A certificate needs this: 2 weight |X|_F is at most the penalty, and so at most F(0).
    problem.set_solution_radius(w.squaredNorm() / (4 * weight));
    const tom::Result result = tom::afb_solve(problem);

    const MatrixXd x = MatrixXd::Map(result.x.data(), n, m);
    const Eigen::ArrayXd rows = x.rowwise().norm(), columns = x.colwise().norm();
    const double objective = error(x).squaredNorm() / 2 + weight * (rows.sum() + columns.sum());
    const double relative_error = error(x).norm() / w.norm();
    const auto kept = [](const Eigen::ArrayXd &norms) { return (norms > 1e-4).count(); };
    std::cout << result.status << " after " << result.iterations << " steps and "
              << result.inner_work << " inner iterations: objective " << result.objective
              << ", certified gap " << result.gap << '\n'
              << kept(rows) << " of W's " << n << " columns and " << kept(columns) << " of its "
              << m << " rows leave a relative error of " << relative_error << '\n';

    const bool is_solved = result.gap <= 1e-6 && std::abs(objective - result.objective) <= 1e-8;
    const bool is_planted = kept(rows) == rank && kept(rows.head(rank)) == rank &&
                            kept(columns) == rank && kept(columns.head(rank)) == rank;
    return is_solved && is_planted && relative_error < 0.05 ? 0 : 1;
}
