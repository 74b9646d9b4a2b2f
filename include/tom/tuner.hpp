// The inner tolerance, chosen inside an optimiser of the caller's.

#ifndef TOM_TUNER_HPP
#define TOM_TUNER_HPP

#include "cost.hpp"
#include "function.hpp"
#include "options.hpp"
#include "points.hpp"

namespace tom {

/// What a tuner says of its last answer, and its totals so far, as in tom_tuner_report.
struct TunerReport {
    double objective, value_error, gradient_error, inner_tolerance;
    std::uint64_t evaluations, oracle_calls;
    double inner_work, cost_exponent;
    bool is_misled; ///< After a confirmation, whether the tuner's errors may have stopped the host.
};

/// A tuner's answer. The objective comes first in each array, and then each constraint.
struct Tuned : TunerReport {
    std::vector<double> values = {}, gradients = {}, value_errors = {};
};

/// Chooses the tolerance of your inner solver, and asks you for the answers. tom::tune asks a
/// function instead.
class Tuner {
public:
    /// For d variables and m constraints. The options are "tolerance", "min_accuracy",
    /// "max_accuracy", "history" and "checkpoint". With the last, it saves itself in that file, and
    /// replays its answers to an optimiser that is started again.
    explicit Tuner(std::size_t d, std::size_t m = 0, const Options &options = {})
        : handle_(detail::create<tom_tuner>(tom_tuner_new, d, m, options.to_c().get())) {
        request_.point.resize(d);
        request_.constraints = m;
    }

    /// Begins an evaluation, and gives up any that is under way. `accuracy` is in the unit of the
    /// objective, as a schedule gives it.
    void begin(detail::Doubles x, double accuracy = infinity) {
        detail::throw_if_refused(tom_tuner_begin(handle_.get(), x.size(), x.data(), accuracy));
    }

    /// Begins an accurate one, at your optimiser's result.
    void begin_confirming(detail::Doubles x) {
        detail::throw_if_refused(tom_tuner_begin_confirming(handle_.get(), x.size(), x.data()));
    }

    /// The open request, whose `accuracy` is the tolerance. There is none once result() is ready.
    /// Use its `point`, which after a load is at first the saved one, and not your `x`.
    [[nodiscard]] std::optional<Request> ask() {
        auto next = TOM_INIT(tom_request);
        detail::throw_if_refused(tom_tuner_ask(handle_.get(), &next));
        if (next.kind == TOM_REQUEST_FINISHED) return std::nullopt;
        request_.point.assign(next.point, next.point + next.d);
        request_.accuracy = next.accuracy;
        request_.max_work = next.max_work;
        request_.iteration = next.iteration;
        return request_;
    }

    /// Answers the open request. After a refusal it stays open.
    void tell(const Answer &answer) {
        const tom_answer reply = answer.to_c(request_);
        detail::throw_if_refused(tom_tuner_tell(handle_.get(), &reply));
    }

    /// The last answer.
    [[nodiscard]] Tuned result() const {
        const std::size_t d = request_.point.size(), m = request_.constraints;
        const std::vector<double> rows(m + 1);
        Tuned last{report(), rows, std::vector<double>(rows.size() * d), rows};
        detail::throw_if_refused(tom_tuner_result(handle_.get(), d, m, last.values.data(),
                                                  last.gradients.data(), last.value_errors.data(),
                                                  nullptr));
        return last;
    }

    [[nodiscard]] TunerReport report() const {
        auto facts = TOM_INIT(tom_tuner_report);
        detail::throw_if_refused(tom_tuner_result(handle_.get(), request_.point.size(),
                                                  request_.constraints, nullptr, nullptr, nullptr,
                                                  &facts));
        return from_c(facts);
    }

    /// The report after each evaluation. It needs the option "history".
    [[nodiscard]] std::vector<TunerReport> history() const {
        std::vector<TunerReport> reports;
        for (auto facts = TOM_INIT(tom_tuner_report); reports.size() < report().evaluations;) {
            detail::throw_if_refused(tom_tuner_history(handle_.get(), reports.size(), &facts));
            reports.push_back(from_c(facts));
        }
        return reports;
    }

    /// The cost model that the reported work shows, for a schedule.
    [[nodiscard]] Cost cost() const { return Cost::power(report().cost_exponent); }

    /// Takes your optimiser's estimates. A constraint with a small one may be less accurate.
    void set_multipliers(detail::Doubles multipliers) {
        detail::throw_if_refused(
            tom_tuner_set_multipliers(handle_.get(), multipliers.size(), multipliers.data()));
    }

    /// Drops the answers that it remembers, as you must after changing your function.
    void forget() { detail::throw_if_refused(tom_tuner_forget(handle_.get())); }

    /// All that it has learnt. It gives up any evaluation that is under way.
    [[nodiscard]] std::vector<unsigned char> save() {
        return detail::saved_by(tom_tuner_save, handle_.get());
    }

    /// Goes on from what save() gave for the same function. The next evaluation first asks about
    /// the last saved point, and throws if the answer does not fit the saved one.
    void load(const std::vector<unsigned char> &saved) {
        detail::throw_if_refused(tom_tuner_load(handle_.get(), saved.size(), saved.data()));
    }

private:
    static TunerReport from_c(const tom_tuner_report &facts) {
        return {facts.objective,       facts.value_error,   facts.gradient_error,
                facts.inner_tolerance, facts.evaluations,   facts.oracle_calls,
                facts.inner_work,      facts.cost_exponent, facts.is_misled != 0};
    }

    detail::Handle<tom_tuner> handle_;
    Request request_;
};

/// What tom::tune returns. Its function gets the very `x` that you pass, whatever its type, and
/// after a load the saved point in that form too. If that function throws, the exception goes on to
/// you, and the tuner can be used again.
template <class Function> class TunedFunction : public Tuner {
public:
    TunedFunction(Function function, std::size_t d, std::size_t m, const Options &options)
        : Tuner(d, m, options), function_(std::move(function)) {}

    /// The answer for your optimiser.
    template <class Point = std::vector<double>>
    Tuned operator()(const Point &x, double accuracy = infinity) {
        begin(entries(x), accuracy);
        return finish(x);
    }

    /// An accurate answer at your optimiser's result. If it `is_misled`, run that again from there.
    template <class Point = std::vector<double>> Tuned confirm(const Point &x) {
        begin_confirming(entries(x));
        return finish(x);
    }

private:
    template <class Point> static detail::Doubles entries(const Point &x) {
        if constexpr (detail::has<detail::EigenArray, Point>)
            if constexpr (std::is_same_v<Point, detail::EigenArray<Point>>)
                return detail::entries_of(x);
            else return x;
        else return x;
    }

    template <class Point> Tuned finish(const Point &x) {
        while (auto request = ask()) {
            Answer answer(*request);
            const auto call = [&](const auto &at) {
                detail::take_returned(at, function_(at, request->accuracy), request->constraints,
                                      answer);
            };
            std::vector<double> &point = request->point;
            if (std::equal(point.begin(), point.end(), entries(x).data())) call(x);
            else detail::call_in_form_of<Function>(x, point, call);
            tell(answer);
        }
        return result();
    }

    Function function_;
};

/// Turns the function of tom::minimize into one without a tolerance, for any optimiser.
///
/// With m constraints, it returns m + 1 values with the objective first, and their gradients: one
/// after another in one range, or as the rows of an Eigen matrix.
template <class Function>
[[nodiscard]] TunedFunction<Function> tune(Function function, std::size_t d, std::size_t m = 0,
                                           const Options &options = {}) {
    return {std::move(function), d, m, options};
}

} // namespace tom

#endif
