// Robust phase retrieval: recover a signal, up to its sign, from the squares b[i] = <a[i],
// signal>^2 when a tenth of them are junk,
//
//     minimise the sum of |<a[i], x>^2 - b[i]|.
//
// That is the l1 norm of a smooth map, which is what the prox-linear method takes. The problem is
// not convex, so nothing is certified, and the answer is compared with the planted signal.

#include <tom.hpp>

#include <iostream>
#include <numeric>
#include <random>

using Vector = std::vector<double>;

double dot(const Vector &u, const Vector &v) {
    return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
}

int main() {
    const std::size_t d = 20, n = 300;
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    const auto draw = [&] {
        Vector v(d);
        for (double &entry : v) entry = normal(random);
        return v;
    };
    const Vector signal = draw();
    std::vector<Vector> a(n);
    Vector b(n);
    for (std::size_t i = 0; i < n; ++i) {
        a[i] = draw();
        b[i] = std::pow(i % 10 == 0 ? 10 * normal(random) : dot(a[i], signal), 2);
    }

    const auto oracle = [&](const tom::Request &request, tom::Answer &answer) {
        for (std::size_t i = 0; i < n; ++i) {
            const double product = dot(a[i], request.point);
            answer.residual[i] = product * product - b[i];
            for (std::size_t j = 0; j < d; ++j) answer.jacobian(i, j) = 2 * product * a[i][j];
        }
    };
    const auto problem = tom::Problem::composite(d, n, tom::Loss::l1, /* L is unknown */ 0, oracle);
    // The default start, 0, is a stationary point. A random one knows nothing of the signal either.
    const tom::Result result = tom::prox_linear_solve(problem, {}, draw());

    const double sign = dot(result.x, signal) < 0 ? -1 : 1;
    Vector miss = signal;
    for (std::size_t j = 0; j < d; ++j) miss[j] -= sign * result.x[j];
    const double relative_error = std::sqrt(dot(miss, miss) / dot(signal, signal));
    std::cout << result.status << " after " << result.iterations << " steps and "
              << result.inner_work << " inner iterations: " << result.measure << ' '
              << result.measure_value << '\n'
              << "relative distance to the planted signal: " << relative_error << '\n';
    return result.status == tom::Status::converged && relative_error < 1e-7 ? 0 : 1;
}
