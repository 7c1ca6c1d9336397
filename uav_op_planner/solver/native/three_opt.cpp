#include "three_opt.hpp"

#include <array>

namespace {

// How many visited neighbours are tried for the first and for the second new leg.
constexpr int first_breadth = 5, second_breadth = 3;

template <bool forward>
int step(const Tour& tour, int node) {
    return forward ? tour.next(node) : tour.previous(node);
}

}  // namespace

bool ThreeOpt::run() {
    bool shortened = false;
    while (!queue_.empty()) {
        const int node = queue_.pop();
        if (!tour_.visits(node) || tour_.size() < 3) continue;
        shortened |= improve<true>(node) || improve<false>(node) ||
                     (!problem_.symmetric && three_legs_ && improve_directed(node));
    }
    return shortened;
}

double ThreeOpt::span_after(int node) const {
    const double leg = tour_.leg_after(node);
    return problem_.symmetric ? leg : (leg + problem_.leg(tour_.next(node), node)) / 2;
}

// Lin and Kernighan's names: legs t1-t2, t3-t4 and t5-t6 go; t2-t3, t4-t5 and t6-t1 come.
// Spans only nominate a move. It is made if its true, directed time is shorter.
template <bool forward>
bool ThreeOpt::improve(int t2) {
    const int t1 = step<!forward>(tour_, t2);
    const int first_leg = forward ? t1 : t2;
    const double removed = span_after(first_leg);
    int tries = first_breadth;
    for (const auto [t3, added] : neighbours_[t2]) {
        if (added >= removed) break;
        if (!tour_.visits(t3) || t3 == t1 || t3 == step<forward>(tour_, t2)) continue;

        const int behind = step<!forward>(tour_, t3), ahead = step<forward>(tour_, t3);
        const int second_leg = forward ? behind : t3;
        const double gain = removed - added + span_after(second_leg);
        if (gain - span(problem_, t1, behind) > problem_.time_noise &&
            try_two_legs(first_leg, second_leg)) {
            return true;
        }
        if (three_legs_ && (extend<forward>(t1, t2, t3, behind, true, gain) ||
                            extend<forward>(t1, t2, t3, ahead, false,
                                            removed - added + span_after(forward ? t3 : ahead)))) {
            return true;
        }
        if (--tries == 0) break;
    }
    return false;
}

// `closes`: joining t4 to t1 would give a tour. If not, t2..t3 is a ring that t5-t6 must open.
template <bool forward>
bool ThreeOpt::extend(int t1, int t2, int t3, int t4, bool closes, double gain) {
    int tries = second_breadth;
    for (const auto [t5, added] : neighbours_[t4]) {
        if (added >= gain) break;
        if (!tour_.visits(t5) || t5 == tour_.next(t4) || t5 == tour_.previous(t4)) continue;

        const auto attempt = [&, t5 = t5, left = gain - added](int t6, int third_leg) {
            return left + span_after(third_leg) - span(problem_, t1, t6) > problem_.time_noise &&
                   try_three_legs(forward ? t1 : t2, forward == closes ? t4 : t3, third_leg);
        };
        const int behind = step<!forward>(tour_, t5), ahead = step<forward>(tour_, t5);
        const bool inside = forward ? tour_.between(t2, t5, t3) : tour_.between(t3, t5, t2);
        if (inside && attempt(ahead, forward ? t5 : ahead)) return true;
        if (inside != closes && attempt(behind, forward ? behind : t5)) return true;
        if (--tries == 0) break;
    }
    return false;
}

// Exchanges two pieces that follow `node`, which reverses nothing. Spans can hide such a move
// where the two directions differ much.
bool ThreeOpt::improve_directed(int node) {
    const int first = tour_.next(node);
    for (const Neighbour& second : neighbours_[node]) {
        if (!tour_.visits(second.node)) continue;
        const double gain = tour_.leg_after(node) - problem_.leg(node, second.node);
        if (gain <= 0) continue;
        const int first_end = tour_.previous(second.node);
        for (const Neighbour& rest : neighbours_[first_end]) {
            if (!tour_.visits(rest.node) || tour_.between(first, rest.node, second.node)) continue;
            const int second_end = tour_.previous(rest.node);
            const double removed = tour_.leg_after(first_end) + tour_.leg_after(second_end);
            const double added =
                problem_.leg(first_end, rest.node) + problem_.leg(second_end, first);
            if (gain + removed - added > problem_.time_noise &&
                try_three_legs(node, first_end, second_end)) {
                return true;
            }
        }
    }
    return false;
}

// Legs are named by the node that they leave.
bool ThreeOpt::try_two_legs(int a, int b) {
    if (tour_.before(b, a)) std::swap(a, b);
    const int after_a = tour_.next(a), after_b = tour_.next(b);
    const double added =
        problem_.leg(a, b) + problem_.leg(after_a, after_b) + tour_.reversal_time(after_a, b);
    if (tour_.leg_after(a) + tour_.leg_after(b) - added <= problem_.time_noise) return false;
    tour_.reverse(after_a, b);
    for (const int node : {a, after_a, b, after_b}) enqueue(node);
    return true;
}

// Cuts out the pieces X, from after a to b, and Y, from after b to c, and puts them back in the
// best of the four ways that replace all three legs.
bool ThreeOpt::try_three_legs(int a, int b, int c) {
    if (tour_.before(b, a)) std::swap(a, b);
    if (tour_.before(c, b)) std::swap(b, c);
    if (tour_.before(b, a)) std::swap(a, b);
    if (a == b || b == c) return false;
    const int x = tour_.next(a), y = tour_.next(b), rest = tour_.next(c);
    const double turn_x = tour_.reversal_time(x, b), turn_y = tour_.reversal_time(y, c);
    const auto leg = [&](int from, int to) { return problem_.leg(from, to); };
    enum Way { y_x, y_turned_x, turned_y_x, both_turned };
    const std::array added{
        leg(a, y) + leg(c, x) + leg(b, rest),
        leg(a, y) + leg(c, b) + leg(x, rest) + turn_x,
        leg(a, c) + leg(y, x) + leg(b, rest) + turn_y,
        leg(a, b) + leg(x, c) + leg(y, rest) + turn_x + turn_y,
    };
    const auto way = std::min_element(added.begin(), added.end()) - added.begin();
    const double removed = tour_.leg_after(a) + tour_.leg_after(b) + tour_.leg_after(c);
    if (removed - added[way] <= problem_.time_noise) return false;

    if (way == y_turned_x || way == both_turned) tour_.reverse(x, b);
    if (way == turned_y_x || way == both_turned) tour_.reverse(y, c);
    if (way == y_turned_x) tour_.relocate(b, x, c);
    if (way == turned_y_x) tour_.relocate(c, y, a);
    if (way == y_x) exchange(x, b, c);
    for (const int node : {a, x, b, y, c, rest}) enqueue(node);
    return true;
}

// Swaps first..middle with the piece from there to `last` by moving the shorter one.
void ThreeOpt::exchange(int first, int middle, int last) {
    int in_first = first, in_second = tour_.next(middle);
    while (in_first != middle && in_second != last) {
        in_first = tour_.next(in_first);
        in_second = tour_.next(in_second);
    }
    if (in_first == middle) {
        tour_.relocate(first, middle, last);
    } else {
        tour_.relocate(tour_.next(middle), last, tour_.previous(first));
    }
}
