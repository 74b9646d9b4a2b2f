// Reading the caller's dense and sparse matrices.

#ifndef TOM_MATRIX_HPP
#define TOM_MATRIX_HPP

#include "range.hpp"

#include <numeric>
#include <optional>
#include <vector>

namespace tom {

enum class Layout : tom_layout { row_major = TOM_ROW_MAJOR, col_major = TOM_COL_MAJOR };

/// A flat range with a shape. It refers to a named range, and takes over a temporary one.
template <class Range> struct Shaped {
    Range values;
    std::size_t rows, columns;
    Layout layout;
};

/// `values` as a matrix that is stored row after row.
template <class Range, detail::IfRange<Range> = 0>
Shaped<Range> row_major(Range &&values, std::size_t rows, std::size_t columns) {
    return {std::forward<Range>(values), rows, columns, Layout::row_major};
}

/// `values` as a matrix that is stored column after column.
template <class Range, detail::IfRange<Range> = 0>
Shaped<Range> col_major(Range &&values, std::size_t rows, std::size_t columns) {
    return {std::forward<Range>(values), rows, columns, Layout::col_major};
}

/// A dense matrix that a problem may use in place of a copy.
template <class Matrix> struct Lent { const Matrix &matrix; };

/// Lends a problem a dense matrix, as TOM_LEND does. Its entries must stay where they are,
/// unchanged, until the problem and every solver made from it are gone.
template <class Matrix> Lent<Matrix> lend(const Matrix &matrix) { return {matrix}; }
template <class Range> Lent<Shaped<Range &>> lend(Shaped<Range &> &&view) { return {view}; }
/// A temporary matrix would be gone too soon.
template <class Matrix> void lend(const Matrix &&) = delete;

/// Compressed sparse columns, as in tom_sparse_matrix. Eigen's sparse matrices serve as they are.
struct SparseMatrix {
    std::size_t rows = 0, columns = 0;
    std::vector<std::size_t> column_starts, row_indices;
    std::vector<double> values;
};

namespace detail {

using BracedRows = std::initializer_list<std::initializer_list<double>>;

/// The type of a dense matrix parameter. It borrows the argument, and never outlives the call.
class DenseDoubles {
public:
    template <class Matrix, If<is_stored_eigen<Matrix>()> = 0>
    DenseDoubles(const Matrix &matrix)
        : rows(static_cast<std::size_t>(matrix.rows())),
          columns(static_cast<std::size_t>(matrix.cols())), borrowed_(matrix.data()) {
        const auto has_strides = [&](auto down, auto across) {
            return (rows <= 1 || matrix.rowStride() == down) &&
                   (columns <= 1 || matrix.colStride() == across);
        };
        if (has_strides(matrix.cols(), 1)) return;
        layout = Layout::col_major;
        if (has_strides(1, matrix.rows())) return;
        refuse("a matrix must be contiguous, but this " + shape(rows, columns) +
               " one has strides " + std::to_string(matrix.rowStride()) + " and " +
               std::to_string(matrix.colStride()) + ": pass a copy");
    }

    template <class Range>
    DenseDoubles(const Shaped<Range> &matrix)
        : rows(matrix.rows), columns(matrix.columns), layout(matrix.layout) {
        const Doubles values(matrix.values);
        // rows * columns may overflow.
        const bool fits = rows == 0 ? values.size() == 0
                                    : values.size() % rows == 0 && values.size() / rows == columns;
        if (!fits)
            refuse("a " + shape(rows, columns) + " matrix cannot be made of " +
                   std::to_string(values.size()) + " values");
        borrowed_ = values.data();
    }

    template <std::size_t n, std::size_t d>
    DenseDoubles(const double (&matrix)[n][d]) : rows(n), columns(d), borrowed_(matrix[0]) {}

    template <class Matrix, If<std::is_convertible_v<const Matrix &, DenseDoubles>> = 0>
    DenseDoubles(Lent<Matrix> lent) : DenseDoubles(lent.matrix) {
        is_lent_ = borrowed_ != nullptr;
    }

    DenseDoubles(BracedRows matrix)
        : rows(matrix.size()), columns(rows == 0 ? 0 : matrix.begin()->size()) {
        for (const auto &row : matrix) {
            require_length("each row of a matrix", row.size(), columns);
            joined_.insert(joined_.end(), row);
        }
    }

    const double *data() const noexcept { return borrowed_ ? borrowed_ : joined_.data(); }
    tom_layout c_layout() const noexcept {
        return static_cast<tom_layout>(layout) | (is_lent_ ? TOM_LEND : 0);
    }

    void require_shape(const char *name, std::size_t n, std::size_t d) const {
        if (rows == n && columns == d) return;
        refuse(std::string(name) + " must be " + shape(n, d) + ", but is " + shape(rows, columns));
    }

    std::size_t rows, columns;
    Layout layout = Layout::row_major;

private:
    const double *borrowed_ = nullptr;
    std::vector<double> joined_;
    bool is_lent_ = false;
};

template <class T>
using SparseEigen = std::void_t<PointsToDoubles<decltype(std::declval<const T &>().valuePtr())>,
                                typename T::InnerIterator>;

/// Eigen's iterator hides the storage order, the index type and any room left for insertions.
template <class Matrix> SparseMatrix compress_columns(const Matrix &matrix) {
    const auto for_each_entry = [&](auto visit) {
        for (decltype(matrix.outerSize()) outer = 0; outer < matrix.outerSize(); ++outer)
            for (typename Matrix::InnerIterator entry(matrix, outer); entry; ++entry)
                visit(static_cast<std::size_t>(entry.row()), static_cast<std::size_t>(entry.col()),
                      entry.value());
    };
    SparseMatrix result;
    result.rows = static_cast<std::size_t>(matrix.rows());
    result.columns = static_cast<std::size_t>(matrix.cols());
    auto &starts = result.column_starts;
    starts.resize(result.columns + 1);
    for_each_entry([&](std::size_t, std::size_t column, double) { ++starts[column + 1]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    result.row_indices.resize(starts.back());
    result.values.resize(starts.back());
    auto next = starts;
    for_each_entry([&](std::size_t row, std::size_t column, double value) {
        result.row_indices[next[column]] = row;
        result.values[next[column]++] = value;
    });
    return result;
}

/// The type of a matrix parameter that may be sparse.
class DenseOrSparseDoubles {
public:
    template <class Matrix, If<std::is_convertible_v<const Matrix &, DenseDoubles>> = 0>
    DenseOrSparseDoubles(const Matrix &matrix) : dense(matrix) {}

    DenseOrSparseDoubles(BracedRows matrix) : dense(matrix) {}

    DenseOrSparseDoubles(const SparseMatrix &matrix) : borrowed_(&matrix) {}

    template <class Matrix, If<has<SparseEigen, Matrix>> = 0>
    DenseOrSparseDoubles(const Matrix &matrix) : converted_(compress_columns(matrix)) {}

    std::size_t rows() const noexcept { return dense ? dense->rows : stored().rows; }
    std::size_t columns() const noexcept { return dense ? dense->columns : stored().columns; }

    /// The number of columns, of a matrix that must not be empty.
    std::size_t width(const char *name) const {
        not_empty(name, rows());
        return not_empty(name, columns());
    }

    /// Only for a matrix that is not dense. C cannot see the arrays' lengths.
    tom_sparse_matrix sparse() const {
        const SparseMatrix &matrix = stored();
        if (matrix.column_starts.empty()) refuse("column_starts must not be empty");
        require_length("column_starts", matrix.column_starts.size(), matrix.columns + 1);
        require_length("row_indices", matrix.row_indices.size(), matrix.column_starts.back());
        require_length("values", matrix.values.size(), matrix.column_starts.back());
        auto result = TOM_INIT(tom_sparse_matrix);
        result.rows = matrix.rows;
        result.columns = matrix.columns;
        result.column_starts = matrix.column_starts.data();
        result.row_indices = matrix.row_indices.data();
        result.values = matrix.values.data();
        return result;
    }

    std::optional<DenseDoubles> dense;

private:
    const SparseMatrix &stored() const noexcept { return borrowed_ ? *borrowed_ : converted_; }

    const SparseMatrix *borrowed_ = nullptr;
    SparseMatrix converted_;
};

} // namespace detail
} // namespace tom

#endif
