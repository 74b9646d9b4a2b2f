% TOM Optimal accuracy schedules, and certified first-order methods for tunable oracles.
%
% Solving
%   fgm_solve          - The fast gradient method.
%   gm_solve           - The gradient method.
%   afb_solve          - Accelerated forward-backward, whose prox may be tunable.
%   prox_linear_solve  - The prox-linear method, for a composite problem.
%   check              - Tests your oracle and prox against their own claims.
%   Solver             - A solve that you can pause, resume, or answer yourself.
%   describe_options   - Lists the options of a solve.
%
% Problems
%   robust_hull        - Robust optimisation over the convex hull of scenarios.
%   softmax            - The smoothed worst of some scenarios.
%   least_squares      - Least squares, with any prox.
%   saddle_point       - The maximum of a concave quadratic.
%   custom_problem     - Your own convex function.
%   stochastic_problem - Your own function with random answers.
%   composite_problem  - A norm of your own smooth map.
%   Problem            - What these return.
%
% Constraints and penalties
%   prox.none, prox.simplex, prox.capped_simplex, prox.box, prox.non_negative, prox.l2_ball,
%   prox.l1_ball, prox.l1, prox.elastic_net, prox.group_l2, prox.overlapping_group_l2,
%   prox.total_variation
%   Prox               - What these return.
%   ProxWorkspace      - Evaluates one prox many times, with a warm start.
%
% Costs
%   cost_power, cost_polylog, cost_custom
%   Cost               - What these return.
%   fit_cost           - Fits a cost model to measured calls.
%
% Schedules
%   schedule_offline   - The best accuracies for a budget.
%   schedule_work      - The best way to share a total of work.
%   schedule_integer   - The same in whole numbers.
%   online             - Accuracies for an unknown number of steps.
%   online_work        - Work for an unknown number of steps.
%   OnlineSchedule     - What these two return.
%   allocate           - Minimises a sum of terms under one separable budget.
%
% Planning
%   method_impacts     - How much each step's error counts in a method's bound.
%   method_bound       - That bound.
%   plan_for_target    - The cheapest steps and schedule that meet a target.
%   plan_for_budget    - The least bound for a total cost.
%
%   version            - The version of the loaded library.
