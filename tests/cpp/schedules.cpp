// The scheduling toolbox beyond the fixtures. For h = 1/delta, delta is proportional to sqrt(b/a).

#include "support.hpp"

namespace {

const Vector squares{1, 4, 9}, log_squares{0, std::log(4), std::log(9)};

double reciprocal(double delta) { return 1 / delta; }
double reciprocal_slope(double delta) { return -1 / (delta * delta); }

/// h = 1/delta, in three ways.
std::vector<tom::Cost> reciprocal_costs() {
    return {tom::Cost::power(1), tom::Cost::custom(reciprocal, reciprocal_slope),
            tom::Cost::custom(reciprocal, reciprocal_slope,
                              [](double slope) { return 1 / std::sqrt(-slope); })};
}

} // namespace

TEST_CASE("schedules for built-in and custom costs") {
    for (const auto &cost : reciprocal_costs()) {
        const auto check_with = [&](const auto &a) {
            CHECK(relative_distance(tom::schedule_offline(a, {}, cost, 0.3).values,
                                    {0.6, 0.3, 0.2}) < 1e-9);
            CHECK(relative_distance(tom::schedule_offline(a, squares, cost, 0.3).values,
                                    {0.3, 0.3, 0.3}) < 1e-9);
            CHECK(relative_distance(tom::schedule_work(a, {}, cost, 60).values, {10, 20, 30}) <
                  1e-9);
            CHECK(relative_distance(tom::schedule_work(a, {}, cost, 60, 0, 24).values,
                                    {12, 24, 24}) < 1e-9);
        };
        check_with(squares);
        check_with(tom::from_log(log_squares));
        CHECK_REFUSED(infeasible, "total_work", tom::schedule_work(squares, {}, cost, 60, 0, 10));
        CHECK_REFUSED(invalid_argument, "a[1]", tom::schedule_offline({1, -1}, {}, cost, 0.3));
    }
}

TEST_CASE("online schedules keep the multiplier") {
    for (const auto &cost : reciprocal_costs()) {
        for (const bool is_log : {false, true}) {
            const auto logs = tom::from_log(log_squares);
            auto accuracy =
                is_log ? tom::Online(logs, {}, cost, 0.3) : tom::Online(squares, {}, cost, 0.3);
            auto work = is_log ? tom::Online::work(logs, {}, cost, 60)
                               : tom::Online::work(squares, {}, cost, 60);
            for (double k = 1; k <= 5; ++k) {
                const auto log_a = tom::from_log(2 * std::log(k));
                CHECK(accuracy.peek(k * k) == near(0.6 / k, 1e-9));
                CHECK(accuracy.next(log_a) == near(0.6 / k, 1e-9));
                CHECK(work.peek(log_a) == near(10 * k, 1e-9));
                CHECK(work.next(k * k) == near(10 * k, 1e-9));
            }
            CHECK(accuracy.next(36, 4) == near(0.2, 1e-9));
        }
    }
}

TEST_CASE("whole-number work") {
    const auto cost = tom::Cost::power(1);
    // Of the ways to add up to 7, this has the least 1/u + 4/v + 9/w.
    CHECK(tom::schedule_integer(squares, {}, cost, 7).values == Vector{1, 2, 4});
    CHECK(tom::schedule_integer(tom::from_log(log_squares), {}, cost, 7, 2).values ==
          Vector{2, 2, 3});
    const auto custom = reciprocal_costs().back();
    CHECK_REFUSED(invalid_argument, "built-in", tom::schedule_integer(squares, {}, custom, 7));
    CHECK_REFUSED(invalid_argument, "built-in",
                  tom::plan_for_target(tom::Method::fgm, {1, 0, 1}, custom, 0.1));
}

TEST_CASE("an exception in a custom cost comes out as itself, and takes no step") {
    int calls_left = 3;
    const auto slope = [&](double delta) {
        return --calls_left == 0 ? throw Mishap{7} : reciprocal_slope(delta);
    };
    const auto cost = tom::Cost::custom(reciprocal, slope);
    CHECK(mishap_in([&] { static_cast<void>(tom::schedule_offline(squares, {}, cost, 0.3)); }) ==
          7);
    tom::Online online(squares, {}, cost, 0.3);
    for (double a : squares) online.next(a);
    calls_left = 1;
    CHECK(mishap_in([&] { online.next(16); }) == 7);
    CHECK(online.next(16) == near(0.15, 1e-9));

    const auto rising =
        tom::Cost::custom([](double delta) { return delta; }, [](double) { return 1; });
    CHECK_REFUSED(invalid_argument, "decreasing", tom::schedule_offline(squares, {}, rising, 0.3));
    CHECK_REFUSED(invalid_argument, "empty", tom::Cost::custom(reciprocal, nullptr));
}

TEST_CASE("the general allocation problem") {
    const auto objective = [](std::size_t k, double s) {
        return tom::Term{squares[k] / s, -squares[k] / (s * s)};
    };
    const auto cost = [](std::size_t, double s) { return tom::Term{2 * s, 2}; };
    const Vector lower(3, 0.1), upper(3, 24);
    const auto allocation = tom::allocate(objective, cost, 120, lower, upper);
    CHECK(relative_distance(allocation.values, {12, 24, 24}) < 1e-9);
    CHECK(allocation.at_upper == 2);
    CHECK_REFUSED(infeasible, "total", tom::allocate(objective, cost, 1000, lower, upper));
    const auto failing = [](std::size_t, double) -> tom::Term { throw Mishap{2}; };
    CHECK(mishap_in([&] { static_cast<void>(tom::allocate(failing, cost, 120, lower, upper)); }) ==
          2);
}

TEST_CASE("a fit feeds a plan, which keeps its limits") {
    Vector delta, work;
    for (int i = 0; i < 20; ++i) {
        delta.push_back(std::pow(0.6, i));
        work.push_back(5 + 3 / std::sqrt(delta.back()));
    }
    const auto fit = tom::fit_cost(delta, work);
    CHECK(fit.verdict == tom::Verdict::good);
    CHECK(fit.exponent == near(0.5, 1e-3));
    CHECK((fit.exponent_low <= fit.exponent && fit.exponent <= fit.exponent_high));
    CHECK(fit.work_scale == near(3, 1e-2));
    CHECK(fit.work_offset == near(5, 1e-2));
    CHECK(fit.explained == near(1, 1e-4));
    CHECK(tom::fit_cost({0.1}, {3}).verdict == tom::Verdict::too_few);

    const tom::PlanSettings settings{2, fit.work_scale, fit.work_offset, 1e-4, 2e-4, 12};
    const auto plan = tom::plan_for_budget(tom::Method::fgm, {1, 0, 1}, fit.cost(), 3300, settings);
    CHECK(plan.steps == 12);
    CHECK(plan.delta.front() == near(2e-4));
    CHECK(plan.delta.back() == near(1e-4));
    double cost = 0;
    for (double accuracy : plan.delta) cost += 2 + 5 + 3 / std::sqrt(accuracy);
    CHECK(plan.cost == near(cost, 1e-2));
    CHECK_REFUSED(infeasible, "target",
                  tom::plan_for_target(tom::Method::fgm, {1, 0, 1}, fit.cost(), 1e-9, settings));
    CHECK_REFUSED(invalid_argument, "n must", tom::method_impacts(tom::Method::fgm, {1}, SIZE_MAX));
}

TEST_CASE("a flag cuts a long plan short, and later calls are as before") {
    const auto plan = [](double budget) {
        return tom::plan_for_budget(tom::Method::fgm, {1, 0, 1}, tom::Cost::polylog(2), budget,
                                    tom::PlanSettings{1});
    };
    const std::atomic<bool> flag{true};
    tom::interrupt_on(&flag);
    CHECK_REFUSED(callback, "interrupt", plan(1e10));
    tom::interrupt_on(nullptr);
    CHECK(plan(100).cost <= 100);
}
