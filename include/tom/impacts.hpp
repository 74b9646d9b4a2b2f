// Impacts as the schedules take them: plain, or by their logarithms.

#ifndef TOM_IMPACTS_HPP
#define TOM_IMPACTS_HPP

#include "range.hpp"

#include <cmath>
#include <vector>

namespace tom {

/// Logarithms of impacts. It refers to a named range, and takes over a temporary one.
template <class T> struct FromLog { T log; };

/// Marks a range as log(a[k]), for impacts that outgrow a double.
template <class Range, detail::IfRange<Range> = 0> FromLog<Range> from_log(Range &&log_a) {
    return {std::forward<Range>(log_a)};
}

/// Marks one step's impact as log(a).
inline FromLog<double> from_log(double log_a) { return {log_a}; }

namespace detail {

/// The type of a parameter `a`. It borrows the argument, and never outlives the call.
struct PlainOrLogDoubles {
    template <class Range, IfRange<Range> = 0> PlainOrLogDoubles(const Range &a) : values(a) {}
    PlainOrLogDoubles(std::initializer_list<double> a) : values(a) {}
    template <class Range, IfRange<Range> = 0>
    PlainOrLogDoubles(const FromLog<Range> &a) : values(a.log), is_log(true) {}

    /// Queries take logarithms only.
    std::vector<double> logs() const {
        std::vector<double> result(values.data(), values.data() + values.size());
        if (!is_log)
            for (double &entry : result) entry = std::log(entry);
        return result;
    }

    Doubles values;
    bool is_log = false;
};

} // namespace detail
} // namespace tom

#endif
