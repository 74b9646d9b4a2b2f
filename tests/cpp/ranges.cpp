// Which arguments are read in place, and which are refused.

#include "support.hpp"

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <array>
#include <deque>
#include <list>
#include <valarray>

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Sparse = Eigen::SparseMatrix<double>;
using tom::detail::DenseDoubles;
using tom::detail::Doubles;

template <class T> constexpr bool is_vector = std::is_convertible_v<T, Doubles>;
template <class T>
constexpr bool is_matrix = std::is_convertible_v<T, tom::detail::DenseOrSparseDoubles>;
template <class... T> constexpr bool are_refused = (... && (!is_vector<T> && !is_matrix<T>));

static_assert(are_refused<std::vector<float>, std::vector<int>, std::vector<long double>,
                          float (&)[3], int (&)[2][2]>);
static_assert(are_refused<std::deque<double>, std::list<double>, std::vector<Vector>, std::string>);
static_assert(are_refused<double, int, double *, std::nullptr_t>);
static_assert(
    are_refused<Eigen::VectorXf, Eigen::VectorXi, Eigen::MatrixXcd, Eigen::SparseMatrix<float>>);
static_assert(are_refused<decltype(VectorXd() * 2), decltype(MatrixXd() * VectorXd()),
                          decltype(VectorXd::Zero(3))>);
static_assert(are_refused<decltype(VectorXd().reverse()), decltype((MatrixXd() * 2).transpose())>);
static_assert(are_refused<decltype(MatrixXd().triangularView<Eigen::Lower>()),
                          decltype(RowMatrix().reshaped())>);
static_assert(
    are_refused<decltype(Sparse() * 2), decltype(Sparse().selfadjointView<Eigen::Lower>())>);
static_assert(!is_matrix<Vector> && !is_vector<Sparse> && !is_vector<double (&)[2][2]>);

/// Every other number of an array, as another library's strided view might offer them.
struct EveryOther {
    struct Iterator {
        const double *at;
        const double &operator*() const { return *at; }
        Iterator operator+(std::ptrdiff_t steps) const { return {at + 2 * steps}; }
        std::ptrdiff_t operator-(Iterator other) const { return (at - other.at) / 2; }
    };
    double values[4];
    const double *data() const { return values; }
    Iterator begin() const { return {values}; }
    Iterator end() const { return {values + 4}; }
};

bool borrows(Doubles range, const double *data, std::size_t size) {
    return range.data() == data && range.size() == size;
}

/// The gradient of |A x - b|^2 / 2 at x = (1, -2), for b = (1, 1, 1).
Vector gradient(const tom::detail::DenseOrSparseDoubles &a) {
    const auto answer = tom::Problem::least_squares(a, {1, 1, 1}).evaluate({1, -2});
    return {answer.gradient.begin(), answer.gradient.end()};
}

const double entries[3][2] = {{1, 2}, {0, 4}, {5, 0}};
const Vector expected = {16, -44};

MatrixXd example() { return Eigen::Map<const RowMatrix>(entries[0], 3, 2); }

} // namespace

TEST_CASE("contiguous vectors are read in place") {
    const Vector vector{1, 2, 3};
    const std::array<double, 2> array{1, 2};
    const std::valarray<double> valarray{1, 2};
    double plain[] = {1, 2, 3, 4};
    CHECK(borrows(vector, vector.data(), 3));
    CHECK(borrows(array, array.data(), 2));
    CHECK(borrows(valarray, &valarray[0], 2));
    CHECK(borrows(plain, plain, 4));
    CHECK(borrows(tom::View(plain + 1, 2), plain + 1, 2));

    const MatrixXd columns = example();
    const RowMatrix rows = columns;
    const VectorXd dynamic = columns.col(0);
    const Eigen::Array3d fixed(1, 2, 3);
    CHECK(borrows(dynamic, dynamic.data(), 3));
    CHECK(borrows(dynamic.transpose(), dynamic.data(), 3));
    CHECK(borrows(dynamic.tail(2), dynamic.data() + 1, 2));
    CHECK(borrows(fixed, fixed.data(), 3));
    CHECK(borrows(VectorXd::Map(plain, 4), plain, 4));
    CHECK(borrows(columns.col(1), columns.data() + 3, 3));
    CHECK(borrows(rows.row(1), rows.data() + 2, 2));
    CHECK(borrows(columns.reshaped(), columns.data(), 6));
    CHECK(borrows(rows.reshaped<Eigen::RowMajor>(), rows.data(), 6));
}

TEST_CASE("what is strided is refused") {
    const MatrixXd columns = MatrixXd::Ones(4, 4);
    const RowMatrix rows = columns;
    const Eigen::Map<const VectorXd, 0, Eigen::InnerStride<2>> spaced(columns.data(), 3);
    CHECK_REFUSED(invalid_argument, "stride 4", Doubles(columns.row(0)));
    CHECK_REFUSED(invalid_argument, "stride 4", Doubles(columns.topRows(1)));
    CHECK_REFUSED(invalid_argument, "stride 4", Doubles(rows.col(0)));
    CHECK_REFUSED(invalid_argument, "stride 5", Doubles(columns.diagonal()));
    CHECK_REFUSED(invalid_argument, "stride 2", Doubles(spaced));
    CHECK_REFUSED(invalid_argument, "stride 4",
                  Doubles(columns.row(0).reshaped<Eigen::AutoOrder>()));
    CHECK_REFUSED(invalid_argument, "strided", Doubles(EveryOther{}));
    CHECK_REFUSED(invalid_argument, "4 x 4 matrix", Doubles(columns));
    CHECK_REFUSED(invalid_argument, "strides 1 and 4", gradient(columns.topLeftCorner(3, 2)));
    CHECK_REFUSED(invalid_argument, "strides 4 and 1", gradient(rows.topLeftCorner(3, 2)));
    CHECK_REFUSED(invalid_argument, "contiguous", gradient(spaced));
}

TEST_CASE("dense matrices mean the same in every form") {
    const MatrixXd columns = example(), transposed = columns.transpose();
    const RowMatrix rows = columns;
    const Vector flat{1, 0, 5, 2, 4, 0};
    CHECK(gradient(entries) == expected);
    CHECK(gradient({{1, 2}, {0, 4}, {5, 0}}) == expected);
    CHECK(gradient(tom::col_major(flat, 3, 2)) == expected);
    CHECK(gradient(columns) == expected);
    CHECK(gradient(rows) == expected);
    CHECK(gradient(transposed.transpose()) == expected);
    CHECK(gradient(MatrixXd::Map(flat.data(), 3, 2)) == expected);
    CHECK(gradient(Eigen::Ref<const MatrixXd>(columns)) == expected);
    CHECK(DenseDoubles(rows).data() == rows.data());
    CHECK(DenseDoubles(columns.rightCols(1)).data() == columns.data() + 3);
    CHECK(DenseDoubles(tom::col_major(flat, 3, 2)).data() == flat.data());
    CHECK(gradient(tom::lend(columns)) == expected);
    CHECK(gradient(tom::lend(tom::col_major(flat, 3, 2))) == expected);
    CHECK(DenseDoubles(tom::lend(rows)).c_layout() == (TOM_ROW_MAJOR | TOM_LEND));

    const auto outlives_its_source = tom::row_major(Vector{1, 2, 0, 4, 5, 0}, 3, 2);
    CHECK(gradient(outlives_its_source) == expected);
}

TEST_CASE("sparse matrices mean the same in every form") {
    Sparse columns(3, 3);
    columns.reserve(Eigen::VectorXi::Constant(3, 3));
    columns.insert(1, 0) = 9;
    columns.insert(2, 1) = 5;
    columns.insert(0, 1) = 1;
    columns.insert(0, 2) = 2;
    columns.insert(1, 2) = 4;
    REQUIRE(!columns.isCompressed());
    CHECK(gradient(columns.rightCols(2)) == expected);

    const int starts[] = {0, 2, 3, 4}, indices[] = {0, 1, 1, 0};
    const long long_starts[] = {0, 2, 3, 4}, long_indices[] = {0, 1, 1, 0};
    const double values[] = {1, 2, 4, 5};
    using Rows = Eigen::SparseMatrix<double, Eigen::RowMajor, long>;
    CHECK(gradient(Eigen::Map<const Rows>(3, 2, 4, long_starts, long_indices, values)) == expected);
    CHECK(gradient(Eigen::Map<const Sparse>(2, 3, 4, starts, indices, values).transpose()) ==
          expected);
    CHECK(gradient(tom::SparseMatrix{3, 2, {0, 2, 4}, {0, 2, 0, 1}, {1, 5, 2, 4}}) == expected);
    CHECK(gradient(Sparse(3, 2)) == Vector{0, 0});
}

TEST_CASE("lengths that C cannot see are checked") {
    using tom::Problem;
    using tom::SparseMatrix;
    const auto cost = tom::Cost::power(1);
    const Vector two{1, 2}, none;
    CHECK_REFUSED(invalid_argument, "b must have length 3, but has length 2",
                  Problem::least_squares(entries, two));
    CHECK_REFUSED(invalid_argument, "anchor must", Problem::robust_hull(entries, 1, 0, {1}));
    CHECK_REFUSED(invalid_argument, "q must be 2 x 2",
                  Problem::saddle_point(entries, entries, two));
    CHECK_REFUSED(invalid_argument, "c must",
                  Problem::saddle_point(entries, {{1, 0}, {0, 1}}, {1}));
    CHECK_REFUSED(invalid_argument, "start must", tom::fgm_solve(bowl_problem(), {}, two));
    CHECK_REFUSED(invalid_argument, "start must", tom::fgm_solve(bowl_problem(), {}, none));
    CHECK_REFUSED(invalid_argument, "upper must", tom::Prox::box(two, {3}));
    CHECK_REFUSED(invalid_argument, "weights must", tom::Prox::group_l2({{0, 1}}, two));
    CHECK_REFUSED(invalid_argument, "b must", tom::schedule_offline(two, none, cost, 1));
    CHECK_REFUSED(invalid_argument, "b must", tom::Online(two, {1}, cost, 1));
    CHECK_REFUSED(invalid_argument, "work must", tom::fit_cost(two, {1}));
    CHECK_REFUSED(invalid_argument, "a must not be empty",
                  tom::schedule_offline(none, {}, cost, 1));
    CHECK_REFUSED(invalid_argument, "weight must not be empty", tom::Prox::l1(none));
    CHECK_REFUSED(invalid_argument, "group 1 must not be empty", tom::Prox::group_l2({{0}, {}}));
    CHECK_REFUSED(invalid_argument, "scenarios must not be empty",
                  Problem::softmax(MatrixXd(0, 2), 1));
    CHECK_REFUSED(invalid_argument, "start[1] must",
                  tom::fgm_solve(bowl_problem(), {}, {0, tom::infinity, 0}));
    CHECK_REFUSED(invalid_argument, "null", tom::View(nullptr, 1));
    CHECK_REFUSED(invalid_argument, "each row", gradient({{1, 2}, {3}, {4, 5}}));
    CHECK_REFUSED(invalid_argument, "of 2 values", gradient(tom::row_major(two, 3, 2)));
    CHECK_REFUSED(invalid_argument, "of 2 values",
                  gradient(tom::row_major(two, SIZE_MAX / 2 + 2, 2)));
    CHECK_REFUSED(invalid_argument, "column_starts",
                  gradient(SparseMatrix{3, 2, {0, 1}, {0}, {1}}));
    CHECK_REFUSED(invalid_argument, "column_starts",
                  gradient(SparseMatrix{3, 2, {0, 9, 1}, {0}, {1}}));
    CHECK_REFUSED(invalid_argument, "row_indices",
                  gradient(SparseMatrix{3, 2, {0, 1, 2}, {0}, {1, 1}}));
    CHECK_REFUSED(invalid_argument, "values", gradient(SparseMatrix{3, 2, {0, 1, 2}, {0, 0}, {1}}));
}

TEST_CASE("an answer takes vectors, and a Jacobian in either storage order") {
    tom::Request request;
    request.kind = tom::RequestKind::residual;
    request.point = {0, 0};
    request.residuals = 3;
    for (const auto layout : {tom::Layout::row_major, tom::Layout::col_major}) {
        request.layout = layout;
        const Vector stored =
            layout == tom::Layout::row_major ? Vector{1, 2, 0, 4, 5, 0} : Vector{1, 0, 5, 2, 4, 0};
        tom::Answer answer(request);
        const auto holds_example = [&] {
            const bool holds =
                Vector(answer.jacobian.data(), answer.jacobian.data() + 6) == stored &&
                answer.jacobian(2, 0) == 5;
            answer.jacobian.fill(0);
            return holds;
        };
        answer.jacobian = example();
        CHECK(holds_example());
        answer.jacobian = entries;
        CHECK(holds_example());
        answer.jacobian = {{1, 2}, {0, 4}, {5, 0}};
        CHECK(holds_example());
        CHECK_REFUSED(invalid_argument, "3 x 2, but is 2 x 3",
                      answer.jacobian = example().transpose());
        answer.residual = Eigen::Vector3d(7, 8, 9);
        CHECK(answer.residual[2] == 9);
    }
}

TEST_CASE("an answer's precision is stated, or seen from the floats assigned to it") {
    constexpr double single = std::numeric_limits<float>::epsilon();
    tom::Request request;
    request.point = {0, 0};
    const auto precision_of = [&](const auto &gradient) {
        tom::Answer answer(request);
        answer.gradient = gradient;
        CHECK(Vector(answer.gradient.begin(), answer.gradient.end()) == Vector{1, 2});
        return answer.precision_in_effect();
    };
    const float floats[] = {1, 2};
    CHECK(precision_of(Vector{1, 2}) == 0);
    CHECK(precision_of(floats) == single);
    CHECK(precision_of(std::vector<float>{1, 2}) == single);
    CHECK(precision_of(Eigen::Vector2f(2, 4) / 2) == single);

    tom::Answer braced(request);
    braced.gradient = {1, 2};
    CHECK(braced.precision_in_effect() == 0);
    braced.gradient = {1.0f, 2.0f};
    CHECK(braced.precision_in_effect() == single);
    braced.precision = 0;
    CHECK(braced.precision_in_effect() == 0);

    request.kind = tom::RequestKind::residual;
    request.residuals = 1;
    tom::Answer composite(request);
    composite.jacobian = Eigen::RowVector2f(3, 4);
    CHECK((composite.jacobian(0, 1) == 4 && composite.precision_in_effect() == single));

    const auto stating = bowl_problem([](auto &asked, auto &answer) {
        bowl(asked, answer);
        answer.precision = 0.5;
    });
    CHECK_REFUSED(invalid_argument, "precision", tom::fgm_solve(stating));
}
