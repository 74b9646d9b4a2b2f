// A plug-in that brings the library into its host, and takes it out again.

#include <tom.hpp>

extern "C" double solve() {
    try {
        static_cast<void>(tom::Cost::power(-1));
    } catch (const tom::Error &) {
        auto problem = tom::Problem::least_squares({{1, 0}, {0, 1}}, {0.5, 1});
        problem.set_prox(tom::Prox::simplex());
        return tom::fgm_solve(problem, {{"tolerance", 1e-12}}).x[0];
    }
    return -1;
}
