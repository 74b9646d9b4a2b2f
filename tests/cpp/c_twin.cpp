// The binding's loop against the library's own. This is the only test that calls the C interface.

#include "support.hpp"

namespace {

tom_signal c_bowl(void *, const tom_request *asked, tom_answer *reply) {
    tom::Request request;
    request.point.assign(asked->point, asked->point + asked->d);
    tom::Answer answer(request);
    bowl(request, answer);
    std::copy(answer.gradient.begin(), answer.gradient.end(), reply->gradient);
    reply->value = answer.value;
    reply->accuracy = asked->accuracy / 2;
    reply->work = 3;
    return TOM_CONTINUE;
}

tom_signal keep(void *last, const tom_iteration *state) {
    if (state->iteration == 7) *static_cast<tom_iteration *>(last) = *state;
    return TOM_CONTINUE;
}

} // namespace

TEST_CASE("a solve matches the one-call C form, bit for bit") {
    const auto oracle = [](const tom::Request &request, tom::Answer &answer) {
        bowl(request, answer);
        answer.accuracy = request.accuracy / 2;
        answer.work = 3;
    };
    const auto result = tom::fgm_solve(bowl_problem(oracle), {{"history", true}});

    using tom::detail::create;
    const auto problem =
        create<tom_problem>(tom_problem_custom, std::size_t{3}, 1.0, 0.01, c_bowl, nullptr);
    const auto options = create<tom_options>(tom_options_new);
    auto report = TOM_INIT(tom_report);
    auto record = TOM_INIT(tom_iteration);
    Vector x(3);
    REQUIRE(tom_options_set_progress(options.get(), keep, &record) == TOM_OK);
    REQUIRE(tom_fgm_solve(problem.get(), options.get(), 3, x.data(), &report) == TOM_OK);

    const auto measures = [](const auto &r) {
        return Vector{r.objective, r.gap, r.measure_value, r.inner_work};
    };
    const auto counts = [](const auto &r) {
        return std::vector<std::uint64_t>{r.iterations, r.oracle_calls, r.missed_accuracies,
                                          r.restarts, r.polish_steps};
    };
    const auto step = [](const auto &r) {
        return Vector{r.accuracy_asked, r.accuracy_achieved, r.accumulated_error, r.work,
                      r.lipschitz};
    };
    CHECK(result.x == x);
    CHECK(result.message == std::string(report.message));
    CHECK(measures(result) == measures(report));
    CHECK(counts(result) == counts(report));
    CHECK(measures(result.history.at(6)) == measures(record));
    CHECK(step(result.history.at(6)) == step(record));
}
