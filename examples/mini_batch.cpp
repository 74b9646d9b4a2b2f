// Mini-batch gradients of a logistic regression, as a work-controlled oracle: the solver says how
// many samples each step may draw. What enters the fast gradient method's bound is a batch's
// variance, which falls as 1/size, so the cost exponent is 1.
//
// The optimal schedule is set against constant batches with the same total of samples. The bound
// holds only in expectation: the report certifies nothing, and the comparison needs many seeds.

#include <tom.hpp>

#include <array>
#include <cstdio>
#include <numeric>
#include <random>

constexpr std::size_t d = 10, rows = 20000, seeds = 100;
constexpr double mu = 1e-3, total_samples = 20000;
// The features' covariance has a norm of about 1, and the logistic function's slope is at most 1/4.
constexpr double lipschitz = 0.25 + mu;

using Vector = std::vector<double>;
using Row = std::array<double, d>; // The features times the label, which is 1 or -1.

// The features are uniform with variances from 1 down to 0.01. Labels follow a logistic model.
std::vector<Row> make_data() {
    std::mt19937 random(0);
    std::uniform_real_distribution<double> uniform(-1, 1);
    std::vector<Row> data(rows);
    for (Row &row : data) {
        for (std::size_t j = 0; j < d; ++j)
            row[j] = std::sqrt(3.0) * uniform(random) / double(j + 1);
        const double margin = 2 * std::accumulate(row.begin(), row.end(), 0.0);
        if (uniform(random) > std::tanh(margin / 2))
            for (double &feature : row) feature = -feature;
    }
    return data;
}

// The mean loss over `size` rows from `next_row()`, plus mu/2 |x|^2.
template <class NextRow>
void evaluate(const tom::Request &request, tom::Answer &answer, double size, NextRow next_row) {
    const Vector &x = request.point;
    answer.value = mu / 2 * std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
    for (std::size_t j = 0; j < d; ++j) answer.gradient[j] = mu * x[j];
    for (answer.work = 0; answer.work < size; ++answer.work) {
        const Row &row = next_row();
        const double odds = std::exp(-std::inner_product(row.begin(), row.end(), x.begin(), 0.0));
        answer.value += std::log1p(odds) / size;
        for (std::size_t j = 0; j < d; ++j) answer.gradient[j] -= odds / (1 + odds) / size * row[j];
    }
}

struct Estimate {
    double mean, standard_error;

    explicit Estimate(const Vector &values) {
        const double count = double(values.size());
        double squares = 0;
        mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
        for (double value : values) squares += (value - mean) * (value - mean);
        standard_error = std::sqrt(squares / (count - 1) / count);
    }
};

const char *winner(Estimate constant, Estimate scheduled) {
    const double noise = 2 * std::hypot(constant.standard_error, scheduled.standard_error);
    if (std::abs(constant.mean - scheduled.mean) <= noise) return "neither";
    return scheduled.mean < constant.mean ? "scheduled" : "constant";
}

int main() {
    const std::vector<Row> data = make_data();
    const auto full_gradient = [&](const tom::Request &request, tom::Answer &answer) {
        evaluate(request, answer, rows, [row = data.begin()]() mutable { return *row++; });
    };
    const tom::Result best =
        tom::fgm_solve(tom::Problem::custom(d, 0, mu, full_gradient), {{"tolerance", 1e-9}});
    const auto excess_loss = [&](const Vector &x) {
        tom::Request request;
        request.point = x;
        tom::Answer answer(request);
        full_gradient(request, answer);
        return answer.value - best.objective;
    };

    std::mt19937 random;
    const auto mini_batch = [&](const tom::Request &request, tom::Answer &answer) {
        evaluate(request, answer, request.max_work, [&] { return data[random() % rows]; });
        answer.accuracy = tom::infinity;
    };
    const auto problem = tom::Problem::stochastic(d, lipschitz, mu, mini_batch);

    bool is_sound = best.gap <= 1e-9;
    tom::Result last;
    std::mt19937::result_type seed = 0;
    const auto measure = [&](const char *policy, double steps) {
        const tom::Options options{{"control", "work"},
                                   {"policy", policy},
                                   {"cost_exponent", 1},
                                   {"max_iterations", steps},
                                   {"reference_work", total_samples / steps}};
        Vector excess(seeds);
        for (double &value : excess) {
            random.seed(++seed);
            last = tom::fgm_solve(problem, options);
            value = excess_loss(last.x);
            is_sound &= last.inner_work == total_samples && last.measure == tom::Measure::none &&
                        last.gap == tom::infinity && value >= -best.gap;
        }
        return Estimate(excess);
    };

    std::printf("Excess loss x 1000 after %.0f samples: mean and standard error over %zu seeds.\n",
                total_samples, seeds);
    std::printf(
        "steps  mean batch         constant        scheduled  better by 2 standard errors\n");
    std::vector<Estimate> constant, scheduled;
    for (const double steps : {16, 25, 32, 40, 50, 100}) {
        constant.push_back(measure("constant", steps));
        scheduled.push_back(measure("offline", steps));
        const Estimate c = constant.back(), s = scheduled.back();
        std::printf("%5.0f  %10.0f  %6.3f +- %.3f  %6.3f +- %.3f  %s\n", steps,
                    total_samples / steps, 1e3 * c.mean, 1e3 * c.standard_error, 1e3 * s.mean,
                    1e3 * s.standard_error, winner(c, s));
    }
    const auto least = [](const std::vector<Estimate> &estimates) {
        return *std::min_element(estimates.begin(), estimates.end(),
                                 [](Estimate u, Estimate v) { return u.mean < v.mean; });
    };
    std::printf("Better when each has its best number of steps: %s\n",
                winner(least(constant), least(scheduled)));
    std::printf("The last report: status %s, measure %s, gap %g\n", name(last.status),
                name(last.measure), last.gap);

    // Both must learn, but either may win.
    const double goal = excess_loss(Vector(d)) / 100;
    return is_sound && least(constant).mean < goal && least(scheduled).mean < goal ? 0 : 1;
}
