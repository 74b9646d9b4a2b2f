// Choosing the number of steps and the schedule together.

#ifndef TOM_PLAN_HPP
#define TOM_PLAN_HPP

#include "cost.hpp"
#include "guarantee.hpp"

namespace tom {

/// A step costs step_cost + max(0, work_offset + work_scale h(delta)). As in tom_plan_settings, a
/// field left at zero takes the library's default.
struct PlanSettings {
    double step_cost = 0, work_scale = 0, work_offset = 0;
    double min_delta = 0, max_delta = 0;
    std::size_t max_steps = 0;
};

/// A plan beside the best constant schedule for the same goal, as in tom_plan_report.
struct Plan {
    std::size_t steps = 0;
    std::vector<double> delta;
    double bound = 0, cost = 0;
    std::size_t constant_steps = 0;
    double constant_delta = 0, constant_bound = 0, constant_cost = 0;
    double saving = 0; ///< The fraction saved: of the cost for a target, of the bound for a budget.
};

namespace detail {

inline tom_plan_settings to_c(const PlanSettings &given) {
    auto settings = TOM_INIT(tom_plan_settings);
    settings.step_cost = given.step_cost;
    settings.work_scale = given.work_scale;
    settings.work_offset = given.work_offset;
    settings.min_delta = given.min_delta;
    settings.max_delta = given.max_delta;
    settings.max_steps = given.max_steps;
    return settings;
}

inline Plan plan(decltype(&tom_plan_for_target) constructor, Method method, tom_constants constants,
                 const Cost &cost, double goal, tom_plan_settings settings) {
    const auto handle = create<tom_plan>(constructor, static_cast<tom_method>(method), &constants,
                                         CostAccess::built_in(cost), &settings, goal);
    auto report = TOM_INIT(tom_plan_report);
    throw_if_refused(tom_plan_result(handle.get(), &report));
    Plan result;
    result.steps = report.steps;
    result.delta.assign(report.delta, report.delta + report.steps);
    result.bound = report.bound;
    result.cost = report.cost;
    result.constant_steps = report.constant_steps;
    result.constant_delta = report.constant_delta;
    result.constant_bound = report.constant_bound;
    result.constant_cost = report.constant_cost;
    result.saving = report.saving;
    return result;
}

} // namespace detail

/// The cheapest plan whose method_bound is at most `target`, for a built-in cost.
[[nodiscard]] inline Plan plan_for_target(Method method, const Constants &constants,
                                          const Cost &cost, double target,
                                          const PlanSettings &settings = {}) {
    return detail::plan(tom_plan_for_target, method, detail::to_c(constants), cost, target,
                        detail::to_c(settings));
}

/// The plan with the least bound for a total cost of at most `budget`.
[[nodiscard]] inline Plan plan_for_budget(Method method, const Constants &constants,
                                          const Cost &cost, double budget,
                                          const PlanSettings &settings = {}) {
    return detail::plan(tom_plan_for_budget, method, detail::to_c(constants), cost, budget,
                        detail::to_c(settings));
}

} // namespace tom

#endif
