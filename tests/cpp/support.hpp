// What the tests share. Tests in the suite "native" are not repeated under valgrind.

#ifndef TOM_TESTS_SUPPORT_HPP
#define TOM_TESTS_SUPPORT_HPP

#include <tom.hpp>

#define DOCTEST_CONFIG_SUPER_FAST_ASSERTS
#define DOCTEST_CONFIG_VOID_CAST_EXPRESSIONS
#include <doctest/doctest.h>

using Vector = std::vector<double>;

/// The largest difference between entries. It is infinite for other lengths or a NaN.
double distance(const Vector &left, const Vector &right);

/// The same, relative to the entries of `reference`.
double relative_distance(const Vector &values, const Vector &reference);

inline doctest::Approx near(double reference, double relative = 1e-10) {
    return doctest::Approx(reference).epsilon(relative).scale(0);
}

void check_refusal(const std::function<void()> &call, tom::ErrorCode code, const char *words,
                   const char *file, int line);

/// The expression throws a tom::Error with this code, and with these words in its message.
#define CHECK_REFUSED(code, words, ...)                                                            \
    check_refusal([&] { static_cast<void>(__VA_ARGS__); }, tom::ErrorCode::code, words, __FILE__,  \
                  __LINE__)

/// f = sum of curvature[i] (x[i] - 1)^2 / 2, for curvatures (1, 0.1, 0.01).
void bowl(const tom::Request &request, tom::Answer &answer);

inline tom::Problem bowl_problem(tom::Oracle oracle = bowl) {
    return tom::Problem::custom(3, 1, 0.01, std::move(oracle));
}

/// A user's exception that the library knows nothing of.
struct Mishap {
    int number;
};

/// The number of the Mishap that `call` throws, or -1.
int mishap_in(const std::function<void()> &call);

#endif
