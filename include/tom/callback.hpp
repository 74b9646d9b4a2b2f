// Holding the caller's functions.

#ifndef TOM_CALLBACK_HPP
#define TOM_CALLBACK_HPP

#include "range.hpp"

#include <functional>

namespace tom {

/// What an oracle, a progress function or a log function may return. Returning nothing is `go_on`.
enum class Signal : tom_signal { go_on = TOM_CONTINUE, stop = TOM_STOP, failed = TOM_FAILED };

namespace detail {

/// Any function of Args that returns a Signal or nothing. Copies share the one function, so it may
/// be move-only. Other results are refused, since a bool or a number would be silently dropped.
template <class... Args> class Callback {
public:
    Callback() = default;

    template <class Function, If<!std::is_same_v<Function, Callback>> = 0,
              class Returned = std::invoke_result_t<Function &, Args...>,
              If<std::is_void_v<Returned> || std::is_same_v<Returned, Signal>> = 0>
    Callback(Function function) {
        if constexpr (std::is_pointer_v<Function>)
            if (!function) return;
        call_ = [shared = std::make_shared<Function>(std::move(function))](Args... args) {
            if constexpr (std::is_void_v<Returned>) {
                (*shared)(args...);
                return Signal::go_on;
            } else {
                return (*shared)(args...);
            }
        };
    }

    explicit operator bool() const noexcept { return static_cast<bool>(call_); }
    Signal operator()(Args... args) const { return call_(args...); }

private:
    std::function<Signal(Args...)> call_;
};

} // namespace detail
} // namespace tom

#endif
