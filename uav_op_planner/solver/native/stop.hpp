// The deadline and the request to stop, as the search threads see them.
#pragma once

#include <atomic>
#include <chrono>
#include <limits>

class Stop {
public:
    // Seconds from now; infinity for no deadline.
    explicit Stop(double seconds = std::numeric_limits<double>::infinity())
        : deadline_(now() + seconds) {}

    void request() { requested_ = true; }
    bool requested() const { return requested_; }
    bool due() const { return requested_ || now() >= deadline_; }
    double seconds_left() const { return requested_ ? 0 : deadline_ - now(); }

private:
    static double now() {
        const auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(elapsed).count();
    }

    const double deadline_;
    std::atomic<bool> requested_{false};
};
