// Reading the caller's vectors in place, whatever their type.

#ifndef TOM_RANGE_HPP
#define TOM_RANGE_HPP

#include "basics.hpp"

#include <initializer_list>
#include <iterator>
#include <type_traits>
#include <utility>

namespace tom {

/// `size` doubles at a raw pointer, for use as an argument. It owns nothing.
class View {
public:
    View(const double *data, std::size_t size) : data_(data), size_(size) {
        if (!data && size > 0) detail::refuse("the data of a View must not be null");
    }

    const double *begin() const noexcept { return data_; }
    const double *end() const noexcept { return data_ + size_; }

private:
    const double *data_;
    std::size_t size_;
};

namespace detail {

template <bool condition> using If = std::enable_if_t<condition, int>;

template <class, template <class> class Expression, class T> struct Detect : std::false_type {};
template <template <class> class Expression, class T>
struct Detect<std::void_t<Expression<T>>, Expression, T> : std::true_type {};

/// Whether Expression<T> is well formed.
template <template <class> class Expression, class T>
inline constexpr bool has = Detect<void, Expression, T>::value;

template <class Pointer>
using PointsToDoubles =
    If<std::is_same_v<Pointer, const double *> || std::is_same_v<Pointer, double *>>;

template <class T> using Data = PointsToDoubles<decltype(std::declval<const T &>().data())>;
template <class T> using Iterator = decltype(std::begin(std::declval<const T &>()));
template <class T> using PointerIterator = PointsToDoubles<Iterator<T>>;
template <class T>
using RandomIterator = PointsToDoubles<decltype(&*(std::declval<Iterator<T>>() + 1))>;

// Eigen's types are known by their members. An expression that is not stored has a void
// rowStride().
template <class T> using StorageOrder = decltype(T::IsRowMajor);
template <class T>
using Strides = If<std::is_integral_v<decltype(std::declval<const T &>().rowStride())>>;

template <class T> constexpr bool is_stored_eigen() {
    if constexpr (has<StorageOrder, T> && has<Strides, T>) return has<Data, T>;
    else return false;
}

template <class T> constexpr bool is_range_of_doubles() {
    if constexpr (has<StorageOrder, T>) return is_stored_eigen<T>();
    else return has<PointerIterator, T> || (has<Data, T> && has<RandomIterator, T>);
}

inline std::string shape(std::size_t rows, std::size_t columns) {
    return std::to_string(rows) + " x " + std::to_string(columns);
}

/// The type of a vector parameter. It borrows the argument, and never outlives the call.
class ContiguousDoubles {
public:
    /// An optional argument that is left out.
    ContiguousDoubles() noexcept : is_given_(false) {}

    ContiguousDoubles(std::initializer_list<double> values) { borrow(values); }

    template <class Range, If<is_range_of_doubles<Range>()> = 0>
    ContiguousDoubles(const Range &range) {
        if constexpr (has<StorageOrder, Range>) borrow_eigen(range);
        else borrow(range);
    }

    bool is_given() const noexcept { return is_given_; }
    const double *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }

    /// The data, for a C function that will read `length` numbers unseen.
    const double *exactly(const char *name, std::size_t length) const {
        require_length(name, size_, length);
        return data_;
    }

    const double *exactly_or_null(const char *name, std::size_t length) const {
        return is_given_ ? exactly(name, length) : nullptr;
    }

private:
    template <class Range> void borrow(const Range &range) {
        const auto first = std::begin(range);
        const auto length = std::end(range) - first;
        if (length == 0) return;
        data_ = &*first;
        size_ = static_cast<std::size_t>(length);
        // Other libraries' strided views have a data() too.
        if (&*(first + (length - 1)) != data_ + (length - 1))
            refuse("a vector must be contiguous, but this one is strided: pass a copy");
    }

    template <class Vector> void borrow_eigen(const Vector &vector) {
        const auto rows = static_cast<std::size_t>(vector.rows());
        const auto columns = static_cast<std::size_t>(vector.cols());
        // Flattening would give different vectors for the two storage orders.
        if (rows > 1 && columns > 1)
            refuse("a vector is wanted, but this is a " + shape(rows, columns) +
                   " matrix: flatten it first");
        data_ = vector.data();
        size_ = rows * columns;
        const auto stride = rows > 1 ? vector.rowStride() : vector.colStride();
        if (size_ > 1 && stride != 1)
            refuse("a vector must be contiguous, but this one has stride " +
                   std::to_string(stride) + ": pass a copy");
    }

    const double *data_ = nullptr;
    std::size_t size_ = 0;
    bool is_given_ = true;
};

using Doubles = ContiguousDoubles;

/// For a forwarding reference to a range.
template <class Range>
using IfRange = If<is_range_of_doubles<std::remove_cv_t<std::remove_reference_t<Range>>>()>;

} // namespace detail
} // namespace tom

#endif
