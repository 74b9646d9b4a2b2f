// Minimising a function that has an inner solver.

#ifndef TOM_MINIMIZE_HPP
#define TOM_MINIMIZE_HPP

#include "solve.hpp"

namespace tom {

/// A Result whose `x` and `gradient` are Eigen arrays of the start's shape. Result::x and
/// Result::gradient have them in storage order.
template <class Point> struct ShapedResult : Result {
    Point x;
    Point gradient = {}; ///< If the solve holds none, it is empty, or NaN where its size is fixed.
};

namespace detail {

inline Result solve_with(Problem problem, const Prox &prox, const Options &options, Doubles start) {
    try {
        problem.set_prox(prox);
    } catch (const Error &error) {
        if (error.code() != ErrorCode::invalid_argument) throw;
        refuse(std::string("prox does not fit the start, whose length is d: ") + error.what());
    }
    return solve(problem, options, start);
}

} // namespace detail

/// Minimises a smooth function, convex or not, and chooses the tolerance of its inner solver.
///
/// `function(x, tolerance)` gets a feasible `const std::vector<double> &`. It returns a pair or a
/// tuple: the value and the gradient, then optionally the residual reached and the work spent. The
/// tolerance and the residual are in your inner solver's own unit. For bounds, `prox` is a
/// Prox::box, or its Prox::sum_of with a penalty. To resume, give a Solver a
/// Problem::from_function.
template <class Function>
[[nodiscard]] Result minimize(Function function, detail::Doubles start,
                              const Prox &prox = Prox::none(), const Options &options = {}) {
    const std::size_t d = detail::not_empty("start", start.size());
    return detail::solve_with(Problem::from_function(d, std::move(function)), prox, options, start);
}

/// The same from an Eigen vector, matrix or array, whose shape x, the gradient and the result
/// share. A prox sees the entries in the start's storage order.
template <class Function, class Start, class Point = detail::EigenPoint<Start>>
[[nodiscard]] ShapedResult<Point> minimize(Function function, const Start &start,
                                           const Prox &prox = Prox::none(),
                                           const Options &options = {}) {
    Point x = start.template cast<double>();
    detail::not_empty("start", detail::entries_in(x));
    Result result = detail::solve_with(Problem::from_function(x, std::move(function)), prox,
                                       options, detail::entries_of(x));
    std::copy(result.x.begin(), result.x.end(), x.data());
    Point gradient;
    if (!result.gradient.empty()) gradient.resizeLike(x);
    gradient.setConstant(detail::not_a_number);
    std::copy(result.gradient.begin(), result.gradient.end(), gradient.data());
    return {std::move(result), std::move(x), std::move(gradient)};
}

} // namespace tom

#endif
