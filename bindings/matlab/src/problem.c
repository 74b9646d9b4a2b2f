/* Problems. Each constructor fills the handle in[0], and returns the dimension. */
#include "gateway.h"

static mxArray *adopt_problem(entry *empty, tom_problem *problem, size_t d) {
    adopt(empty, PROBLEM, problem, d);
    return mxCreateDoubleScalar((double)d);
}

/* A matrix that stays sparse if it is. */
typedef struct {
    size_t rows, columns;
    bool is_sparse;
    const double *full;
    tom_sparse_matrix sparse;
} data;

static data read_data(const mxArray *array, const char *name) {
    if (mxIsSparse(array)) {
        tom_sparse_matrix sparse = read_sparse(array, name);
        return (data){sparse.rows, sparse.columns, true, NULL, sparse};
    }
    matrix full = read_matrix(array, name);
    return (data){.rows = full.rows, .columns = full.columns, .full = full.values};
}

static void robust_hull(mxArray **out, const mxArray **in) {
    entry *empty = find(in[0], EMPTY);
    data s = read_data(in[1], "scenarios");
    const double *anchor = read_optional(in[2], "anchor", s.columns);
    double sigma = read_number(in[3], "sigma"), mu = read_number(in[4], "mu");
    tom_problem *problem;
    check(s.is_sparse ? tom_problem_robust_hull_sparse(&s.sparse, anchor, sigma, mu, &problem)
                      : tom_problem_robust_hull(s.rows, s.columns, s.full, TOM_COL_MAJOR, anchor,
                                                sigma, mu, &problem));
    out[0] = adopt_problem(empty, problem, s.columns);
}

static void softmax(mxArray **out, const mxArray **in) {
    entry *empty = find(in[0], EMPTY);
    data s = read_data(in[1], "scenarios");
    double upsilon = read_number(in[2], "upsilon"), mu = read_number(in[3], "mu");
    tom_problem *problem;
    check(s.is_sparse ? tom_problem_softmax_sparse(&s.sparse, upsilon, mu, &problem)
                      : tom_problem_softmax(s.rows, s.columns, s.full, TOM_COL_MAJOR, upsilon, mu,
                                            &problem));
    out[0] = adopt_problem(empty, problem, s.columns);
}

static void least_squares(mxArray **out, const mxArray **in) {
    entry *empty = find(in[0], EMPTY);
    data a = {0};
    if (is_absent(in[1]))
        a.rows = a.columns = read_vector(in[2], "b").length;
    else
        a = read_data(in[1], "A");
    const double *b = read_exactly(in[2], "b", a.rows);
    double mu = read_number(in[3], "mu");
    tom_problem *problem;
    check(a.is_sparse ? tom_problem_least_squares_sparse(&a.sparse, b, mu, &problem)
                      : tom_problem_least_squares(a.rows, a.columns, a.full, TOM_COL_MAJOR, b, mu,
                                                  &problem));
    out[0] = adopt_problem(empty, problem, a.columns);
}

static void saddle_point(mxArray **out, const mxArray **in) {
    entry *empty = find(in[0], EMPTY);
    matrix a = read_matrix(in[1], "A"), q = read_matrix(in[2], "Q");
    if (q.rows != a.columns || q.columns != a.columns)
        fail("tom:invalidArgument", "Q must be %zux%zu to fit the columns of A, but is %zux%zu",
             a.columns, a.columns, q.rows, q.columns);
    const double *c = read_exactly(in[3], "c", a.columns);
    tom_problem *problem;
    check(tom_problem_saddle_point(a.rows, a.columns, a.values, TOM_COL_MAJOR, q.values, c,
                                   &problem));
    out[0] = adopt_problem(empty, problem, a.rows);
}

static mxArray *own_gradient(const mxArray **in, bool is_random) {
    entry *empty = find(in[0], EMPTY);
    size_t d = read_count(in[1], "d");
    double lipschitz = read_number(in[2], "lipschitz"), mu = read_number(in[3], "mu");
    tom_problem *problem;
    check((is_random ? tom_problem_stochastic : tom_problem_custom)(d, lipschitz, mu, NULL, NULL,
                                                                    &problem));
    return adopt_problem(empty, problem, d);
}

static void custom(mxArray **out, const mxArray **in) {
    out[0] = own_gradient(in, false);
}

static void stochastic(mxArray **out, const mxArray **in) {
    out[0] = own_gradient(in, true);
}

static void composite(mxArray **out, const mxArray **in) {
    static const char *const losses[] = {[TOM_LOSS_L1] = "l1", [TOM_LOSS_L2] = "l2"};
    entry *empty = find(in[0], EMPTY);
    size_t d = read_count(in[1], "d"), residuals = read_count(in[2], "residuals");
    tom_loss loss = read_choice(in[3], "loss", losses, COUNT(losses));
    double lipschitz = read_number(in[4], "jacobian_lipschitz");
    tom_problem *problem;
    check(tom_problem_composite(d, residuals, loss, TOM_COL_MAJOR, lipschitz, NULL, NULL,
                                &problem));
    empty->residuals = residuals;
    out[0] = adopt_problem(empty, problem, d);
}

static void set_prox(mxArray **out, const mxArray **in) {
    (void)out;
    check(tom_problem_set_prox(find(in[0], PROBLEM)->object, find(in[1], PROX)->object));
}

static void set_custom_prox(mxArray **out, const mxArray **in) {
    (void)out;
    check(tom_problem_set_custom_prox(find(in[0], PROBLEM)->object, NULL, NULL));
}

static void set_solution_radius(mxArray **out, const mxArray **in) {
    (void)out;
    check(tom_problem_set_solution_radius(find(in[0], PROBLEM)->object,
                                          read_number(in[1], "solution_radius")));
}

static void evaluate(mxArray **out, const mxArray **in) {
    const entry *problem = find(in[0], PROBLEM);
    const double *x = read_exactly(in[1], "x", problem->length);
    double accuracy = read_number(in[2], "accuracy");
    tom_answer answer = TOM_INIT(tom_answer);
    out[1] = new_column(problem->length);
    answer.gradient = mxGetPr(out[1]);
    check(tom_problem_evaluate(problem->object, problem->length, x, accuracy, &answer));
    out[0] = mxCreateDoubleScalar(answer.value);
    out[2] = mxCreateDoubleScalar(answer.accuracy);
    out[3] = mxCreateDoubleScalar(answer.work);
}

const command problem_commands[] = {
    {"problem_robust_hull", 5, robust_hull},
    {"problem_softmax", 4, softmax},
    {"problem_least_squares", 4, least_squares},
    {"problem_saddle_point", 4, saddle_point},
    {"problem_custom", 4, custom},
    {"problem_stochastic", 4, stochastic},
    {"problem_composite", 5, composite},
    {"problem_set_prox", 2, set_prox},
    {"problem_set_custom_prox", 1, set_custom_prox},
    {"problem_set_solution_radius", 2, set_solution_radius},
    {"problem_evaluate", 3, evaluate},
    {NULL, 0, NULL},
};
