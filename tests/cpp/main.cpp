#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include "support.hpp"

double distance(const Vector &left, const Vector &right) {
    if (left.size() != right.size()) return tom::infinity;
    double largest = 0;
    for (std::size_t i = 0; i < left.size(); ++i) {
        const double difference = std::abs(left[i] - right[i]);
        largest = std::isnan(difference) ? tom::infinity : std::max(largest, difference);
    }
    return largest;
}

double relative_distance(const Vector &values, const Vector &reference) {
    if (values.size() != reference.size()) return tom::infinity;
    Vector ratios;
    for (std::size_t i = 0; i < values.size(); ++i)
        ratios.push_back(values[i] == reference[i] ? 1 : values[i] / reference[i]);
    return distance(ratios, Vector(ratios.size(), 1));
}

void check_refusal(const std::function<void()> &call, tom::ErrorCode code, const char *words,
                   const char *file, int line) {
    try {
        call();
    } catch (const tom::Error &error) {
        const std::string message = error.what();
        INFO("at ", std::string(file), ":", line, ": ", message);
        CHECK(error.code() == code);
        CHECK(message.find(words) != message.npos);
        return;
    }
    ADD_FAIL_CHECK_AT(file, line, "the call was not refused");
}

void bowl(const tom::Request &request, tom::Answer &answer) {
    const double curvature[] = {1, 0.1, 0.01};
    answer.value = 0;
    for (std::size_t i = 0; i < 3; ++i) {
        answer.gradient[i] = curvature[i] * (request.point[i] - 1);
        answer.value += answer.gradient[i] * (request.point[i] - 1) / 2;
    }
}

int mishap_in(const std::function<void()> &call) {
    try {
        call();
    } catch (const Mishap &mishap) {
        return mishap.number;
    }
    return -1;
}
