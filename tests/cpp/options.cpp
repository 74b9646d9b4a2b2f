// Options, errors and ownership.

#include "support.hpp"

#include <sstream>
#include <tuple>

namespace {

template <class T> constexpr bool is_value = std::is_constructible_v<tom::Option, const char *, T>;
static_assert(!is_value<std::nullptr_t> && !is_value<char> && !is_value<double *> &&
              !is_value<tom::Method>);
static_assert(!is_value<std::vector<int>>);

// A result that would be dropped is more likely a mistake.
static_assert(!std::is_convertible_v<double (*)(const tom::Request &, tom::Answer &), tom::Oracle>);
static_assert(!std::is_convertible_v<bool (*)(const tom::Iteration &), tom::Options::Progress>);

template <class... T>
constexpr bool are_move_only = (... && (std::is_nothrow_move_constructible_v<T> &&
                                        std::is_nothrow_move_assignable_v<T> &&
                                        !std::is_copy_constructible_v<T>));
static_assert(are_move_only<tom::Problem, tom::Solver, tom::Online, tom::ProxWorkspace>);

tom::Result solved(const tom::Options &options) { return tom::fgm_solve(bowl_problem(), options); }

} // namespace

TEST_CASE("an option's value keeps its type") {
    CHECK(solved({{"max_iterations", 0}}).iterations == 0);
    CHECK(solved({{"max_iterations", std::size_t{3}}}).iterations == 3);
    CHECK(solved({{"max_iterations", 2.0f}, {"history", true}}).history.size() == 2);
    CHECK(solved({{"max_iterations", 2}, {"history", false}}).history.empty());
    CHECK(solved({{"max_iterations", 2}, {"history", "off"}}).history.empty());
    CHECK(solved({{"max_iterations", 2}, {"history", std::string("on")}}).history.size() == 2);
    CHECK(solved({{"max_iterations", 2}, {"max_iterations", 5}}).iterations == 5);
    CHECK(solved({{"policy", "online"}}).status == tom::Status::converged);
    CHECK(solved({{"tolerance", 1e-12}, {"time_limit", tom::infinity}}).gap <= 1e-12);

    const auto schedule = tom::schedule_offline({1, 4}, {}, tom::Cost::power(1), 0.3);
    for (tom::Options options :
         {tom::Options{{"schedule", {0.45, 0.225}}},
          tom::Options{{"schedule", Vector{0.45, 0.225}}}, tom::Options{{"schedule", schedule}}}) {
        options.set({"policy", "given"});
        options.set({"history", 1});
        const auto history = solved(options).history;
        CHECK(history.at(0).accuracy_asked == near(0.45));
        CHECK(history.at(1).accuracy_asked == near(0.225));
    }
}

TEST_CASE("a bad option is refused at once, and changes nothing") {
    tom::Options options{{"max_iterations", 3}};
    const char *null = nullptr;
    CHECK_REFUSED(unknown_option, "\"tolerance\"", options.set({"tolerence", 1e-3}));
    CHECK_REFUSED(unknown_option, "\"max_iterations\"", options.set({"maxiter", Vector{}}));
    CHECK_REFUSED(invalid_argument, "max_iterations", options.set({"max_iterations", -1}));
    CHECK_REFUSED(invalid_argument, "policy", options.set({"policy", "best"}));
    CHECK_REFUSED(invalid_argument, "null", options.set({"policy", null}));
    CHECK_REFUSED(invalid_argument, "null", options.set({null, 1}));
    CHECK_REFUSED(invalid_argument, "zero byte",
                  options.set({"policy", std::string("auto\0x", 6)}));
    CHECK(solved(options).iterations == 3);
}

TEST_CASE("the library describes itself") {
    const auto table = tom::Options::describe();
    const auto row = std::find_if(table.begin(), table.end(),
                                  [](auto &info) { return info.name == "tolerance"; });
    REQUIRE(row != table.end());
    CHECK(row->default_value == "auto");
    CHECK(row->description.find("certified gap") != std::string::npos);

    std::ostringstream expected, names;
    expected << TOM_VERSION_MAJOR << '.' << TOM_VERSION_MINOR << '.' << TOM_VERSION_PATCH;
    CHECK(tom::version() == expected.str());
    names << tom::Status::iteration_limit << ' ' << tom::Measure::certified_gap;
    CHECK(names.str() == "iteration_limit certified_gap");
}

TEST_CASE("a solver outlives all that it was made from") {
    int iterations = 0;
    const auto make = [&] {
        auto problem =
            bowl_problem([shift = std::make_unique<double>(5)](auto &request, auto &answer) {
                bowl(request, answer);
                answer.value += *shift;
            });
        problem.set_prox(tom::Prox::box(0, 2));
        tom::Options options;
        options.set_progress([&](const tom::Iteration &) { ++iterations; });
        return tom::Solver(tom::Method::fgm, problem, options, Vector(3, 0.5));
    };
    auto first = make();
    first.run(2);
    auto second = std::move(first);
    const auto result = second.solve();
    CHECK(result.objective == near(5, 1e-6));
    CHECK(result.iterations == iterations);
}

TEST_CASE("an object that was moved from throws, and can be assigned to") {
    auto problem = bowl_problem();
    tom::Solver solver(tom::Method::fgm, problem);
    tom::Online online({1}, {}, tom::Cost::power(1), 0.1);
    auto taken = std::make_tuple(std::move(problem), std::move(solver), std::move(online));
    CHECK_REFUSED(invalid_argument, "problem", tom::fgm_solve(problem));
    CHECK_REFUSED(invalid_argument, "solver", solver.result());
    CHECK_REFUSED(invalid_argument, "online", online.next(1));
    solver = std::move(std::get<1>(taken));
    CHECK(solver.solve().status == tom::Status::converged);
}
