// Cost models, built in or the caller's own.

#ifndef TOM_COST_HPP
#define TOM_COST_HPP

#include "basics.hpp"

#include <functional>
#include <utility>

namespace tom {
namespace detail {

struct OwnCost {
    std::function<double(double)> value, slope, inverse_slope;
    double max_delta;

    double operator()(tom_function function, std::size_t /*step*/, double x) const {
        if (function == TOM_FUNCTION_INVERSE_SLOPE) return inverse_slope(x);
        return function == TOM_FUNCTION_COST ? value(x) : slope(x);
    }
};

struct CostAccess;

} // namespace detail

/// A decreasing convex h: accuracy delta costs b[k] h(delta) at step k. It is cheap to copy.
class Cost {
public:
    /// h = delta^-r for r > 0, and h = log(1/delta) for r = 0.
    static Cost power(double r) {
        return Cost(detail::create<tom_cost>(tom_cost_power, r), nullptr);
    }

    /// h = log(1/delta)^p for p >= 1.
    static Cost polylog(double p) {
        return Cost(detail::create<tom_cost>(tom_cost_polylog, p), nullptr);
    }

    /// Your own h and h' for 0 < delta <= max_delta, for offline, work and online schedules.
    /// Without `inverse_slope`, h' is inverted numerically.
    static Cost custom(std::function<double(double)> value, std::function<double(double)> slope,
                       std::function<double(double)> inverse_slope = {},
                       double max_delta = infinity) {
        if (!value || !slope) detail::refuse("value and slope must not be empty");
        detail::OwnCost own{std::move(value), std::move(slope), std::move(inverse_slope),
                            max_delta};
        return Cost(nullptr, std::make_shared<const detail::OwnCost>(std::move(own)));
    }

private:
    friend struct detail::CostAccess;

    Cost(std::shared_ptr<const tom_cost> handle, std::shared_ptr<const detail::OwnCost> own)
        : handle_(std::move(handle)), own_(std::move(own)) {}

    std::shared_ptr<const tom_cost> handle_;
    std::shared_ptr<const detail::OwnCost> own_;
};

namespace detail {

struct CostAccess {
    /// Null for a built-in cost.
    static const std::shared_ptr<const OwnCost> &own(const Cost &cost) { return cost.own_; }

    static const tom_cost *built_in(const Cost &cost) {
        if (cost.own_) refuse("cost must be a built-in one here, but is custom");
        return cost.handle_.get();
    }
};

} // namespace detail
} // namespace tom

#endif
