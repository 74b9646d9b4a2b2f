// The caller's `function(x, tolerance)` as an oracle.

#ifndef TOM_FUNCTION_HPP
#define TOM_FUNCTION_HPP

#include "oracle.hpp"

#include <cmath>
#include <tuple>

namespace tom::detail {

template <class T> using EigenArray = typename T::PlainObject;

/// An Eigen array of doubles that owns its entries, of the kind and shape of T.
template <class T>
using EigenPoint = EigenArray<std::decay_t<decltype(std::declval<T>().template cast<double>())>>;

template <class Array> std::string shape_of(const Array &array) {
    return shape(static_cast<std::size_t>(array.rows()), static_cast<std::size_t>(array.cols()));
}

template <class Array> std::size_t entries_in(const Array &array) {
    return static_cast<std::size_t>(array.size());
}

template <class Array> View entries_of(const Array &array) {
    return View(array.data(), entries_in(array));
}

template <class Point, class Gradient>
void take_gradient([[maybe_unused]] const Point &x, const Gradient &gradient, Answer &answer) {
    if constexpr (has<EigenArray, Gradient>)
        static_assert(is_stored_eigen<Gradient>() || std::is_same_v<Gradient, EigenArray<Gradient>>,
                      "an Eigen expression would outlive its terms: return (gradient).eval()");
    if constexpr (has<EigenArray, Point> && has<EigenArray, Gradient>) {
        if (gradient.rows() != x.rows() || gradient.cols() != x.cols())
            refuse("the function's gradient must be " + shape_of(x) + " as the start is, but is " +
                   shape_of(gradient));
        // The two may be stored in different orders.
        const Point reordered = gradient.template cast<double>();
        answer.gradient = entries_of(reordered);
    } else {
        const std::size_t d = answer.gradient.size();
        answer.gradient = gradient;
        require_length("the function's gradient", answer.gradient.size(), d);
    }
}

/// A tuner's objective and constraints.
template <class Values, class Jacobian>
void take_rows(const Values &given, const Jacobian &jacobian, Answer &answer) {
    const Doubles values(given);
    const std::size_t rows = values.size(), entries = answer.gradient.size();
    if (rows == 1 && !std::isfinite(answer.value = *values.data())) return;
    require_length("the function's values", rows, answer.constraints.size() + 1);
    answer.value = *values.data();
    answer.constraints = View(values.data() + 1, rows - 1);
    if (!std::isfinite(answer.value)) return;
    if constexpr (has<EigenArray, Jacobian>) {
        static_assert(is_stored_eigen<Jacobian>(), "return (jacobian).eval()");
        const DenseDoubles matrix(jacobian);
        const std::size_t d = entries / rows;
        matrix.require_shape("the function's Jacobian", rows, d);
        for (std::size_t k = 0; k < entries; ++k)
            answer.gradient[k] =
                matrix.data()[matrix.layout == Layout::row_major ? k : k % d * rows + k / d];
    } else {
        answer.gradient = jacobian;
        require_length("the function's gradients", answer.gradient.size(), entries);
    }
}

inline double amount(const char *name, double given) {
    if (given < 0) refuse(std::string("the function's ") + name + " must not be negative");
    return given;
}

template <class Point, class Returned>
void take_returned(const Point &x, const Returned &returned, Answer &answer) {
    constexpr std::size_t count = std::tuple_size_v<Returned>;
    static_assert(count >= 2 && count <= 4,
                  "the function must return a value and a gradient, and perhaps residual and work");
    if constexpr (is_range_of_doubles<std::decay_t<std::tuple_element_t<0, Returned>>>() &&
                  !std::is_convertible_v<std::tuple_element_t<0, Returned>, double>) {
        take_rows(std::get<0>(returned), std::get<1>(returned), answer);
    } else {
        answer.value = static_cast<double>(std::get<0>(returned));
        // Outside the domain there is no gradient, and the answer's stays NaN.
        if (std::isfinite(answer.value)) {
            require_length("the function's values", 1, answer.constraints.size() + 1);
            take_gradient(x, std::get<1>(returned), answer);
        }
    }
    if constexpr (count > 2)
        answer.accuracy = amount("residual", static_cast<double>(std::get<2>(returned)));
    if constexpr (count > 3)
        answer.work = amount("work", static_cast<double>(std::get<3>(returned)));
    if constexpr (has<IsFloat, std::tuple_element_t<0, Returned>> ||
                  has<FloatEigen, std::decay_t<std::tuple_element_t<1, Returned>>>)
        answer.precision = std::numeric_limits<float>::epsilon();
}

template <class Function> Oracle function_oracle(Function function) {
    return [call = std::move(function)](const Request &request, Answer &answer) mutable {
        take_returned(request.point, call(request.point, request.accuracy), answer);
    };
}

/// The same for points that are Eigen arrays like `model`.
template <class Function, class Point> Oracle function_oracle(Function function, Point model) {
    return [call = std::move(function), like = std::move(model)](const Request &request,
                                                                 Answer &answer) mutable {
        const Point x = Point::Map(request.point.data(), like.rows(), like.cols());
        take_returned(x, call(x, request.accuracy), answer);
    };
}

} // namespace tom::detail

#endif
