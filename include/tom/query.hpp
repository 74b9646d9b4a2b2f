// Answering the library's questions about the caller's own functions.

#ifndef TOM_QUERY_HPP
#define TOM_QUERY_HPP

#include "cost.hpp"
#include "impacts.hpp"

namespace tom::detail {

/// Evaluates `functions(which, step, point)` until the query has no more questions.
template <class Functions> void answer_all(tom_query *query, const Functions &functions) {
    std::vector<double> answers;
    for (;;) {
        auto question = TOM_INIT(tom_question);
        throw_if_refused(tom_query_ask(query, &question));
        if (question.finished) return;
        answers.resize(question.count);
        for (std::size_t i = 0; i < question.count; ++i)
            answers[i] = functions(question.function, question.steps[i], question.points[i]);
        throw_if_refused(tom_query_tell(query, answers.size(), answers.data()));
    }
}

/// delta_ref, m and M, or total_work, min_work and max_work.
struct Budget {
    double size, lower, upper;
};

/// A finished query for a schedule with the caller's own cost.
inline Handle<tom_query> solved_query(decltype(&tom_query_new_offline) start,
                                      const PlainOrLogDoubles &a, const double *b,
                                      const OwnCost &cost, Budget budget) {
    auto query =
        create<tom_query>(start, a.values.size(), a.logs().data(), b, cost.max_delta,
                          cost.inverse_slope ? 1 : 0, budget.size, budget.lower, budget.upper);
    answer_all(query.get(), cost);
    return query;
}

} // namespace tom::detail

#endif
