// Exchanges two legs: within a route by flying a piece backwards, between two by swapping tails.
#pragma once

#include "team_selector.hpp"

class TwoOpt {
public:
    explicit TwoOpt(Workbench& bench);

    // Makes every move that pays around the touched tasks, and clears them. Returns whether any.
    bool run();
    // Each route keeps its visits up to the given one, and goes on with the other's rest.
    void swap_tails(Place one, Place other);

private:
    // From the start to each visit; and the same piece flown backwards, from visit 1.
    struct Sums {
        std::vector<double> forward, backward;
        bool fresh = false;
    };

    bool improve(int task);
    bool try_reversal(int route, int before, int last);
    void reverse(int route, int first, int last);
    bool reversal_is_late(int route, int before, int last) const;
    bool try_tails(Place one, Place other);
    double time_with_tail(Place head, Place tail);
    const Sums& sums(int route);

    Workbench& bench_;
    const Team& team_;
    Plan& plan_;
    std::vector<Sums> sums_;
    Nodes one_, other_;
};
