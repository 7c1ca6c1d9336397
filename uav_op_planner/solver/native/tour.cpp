#include "tour.hpp"

// Returns the time of the new leg.
double Tour::join(int from, int to) {
    edit(to).previous = from;
    Link& link = edit(from);
    link.next = to;
    return link.leg = problem_.leg(from, to);
}

// Spreads `count` nodes from `first` on over the gap they stand in, or all nodes if it is full.
void Tour::number(int first, int count) {
    int after = first;
    for (int step = 0; step < count; ++step) after = next(after);
    std::uint64_t order = links_[previous(first)].order;
    const std::uint64_t gap = (after == problem_.start ? last_order : links_[after].order) - order;
    const std::uint64_t stride = count == 1 ? gap / 2 : gap / (count + 1);
    if (stride == 0) return number(next(problem_.start), size() - 1);
    for (int node = first; node != after; node = next(node)) edit(node).order = order += stride;
}

double Tour::reversal_time(int first, int last) const {
    double added = 0;
    if (problem_.symmetric) return added;
    for (int node = first; node != last; node = next(node)) {
        added += problem_.leg(next(node), node) - leg_after(node);
    }
    return added;
}

void Tour::assign(const Nodes& route) {
    for (int node = problem_.start; visits(node);) {
        Link& link = edit(node);
        node = link.next;
        link.next = link.previous = -1;
    }
    totals_ = {problem_.dwell_times[problem_.start], problem_.scores[problem_.start], 1};
    const std::uint64_t stride = last_order / route.size();
    for (std::size_t index = 1; index < route.size(); ++index) {
        const int node = route[index];
        totals_.time += join(route[index - 1], node);
        if (node == problem_.start) return;
        totals_.time += problem_.dwell_times[node];
        links_[node].order = index * stride;
        totals_.score += problem_.scores[node];
        ++totals_.size;
    }
    join(problem_.end, problem_.start);
    links_[problem_.end].leg = -std::numeric_limits<double>::infinity();
}

void Tour::write(Nodes& route) const {
    route.assign(1, problem_.start);
    do {
        route.push_back(next(route.back()));
    } while (route.back() != problem_.end);
}

void Tour::insert(int node, int after) {
    totals_.time += insertion_time(node, after);
    totals_.score += problem_.scores[node];
    ++totals_.size;
    join(node, next(after));
    join(after, node);
    number(node, 1);
}

void Tour::insert(const Nodes& nodes, int after) {
    const int before = next(after);
    totals_.time -= leg_after(after);
    for (const int node : nodes) {
        totals_.time += join(after, node) + problem_.dwell_times[node];
        totals_.score += problem_.scores[node];
        after = node;
    }
    totals_.time += join(after, before);
    totals_.size += nodes.size();
    number(nodes.front(), nodes.size());
}

void Tour::remove(int node) {
    totals_.time -= removal_saving(node);
    totals_.score -= problem_.scores[node];
    --totals_.size;
    join(previous(node), next(node));
    Link& link = edit(node);
    link.next = link.previous = -1;
}

void Tour::reverse(int first, int last) {
    const int from = previous(first), to = next(last);
    const std::uint64_t mirror = links_[first].order + links_[last].order;
    totals_.time += reversal_time(first, last) - leg_after(from) - leg_after(last);
    double leg_before = 0;
    for (int node = first; node != to;) {
        Link& link = edit(node);
        std::swap(link.next, link.previous);
        std::swap(link.leg, leg_before);
        if (!problem_.symmetric) link.leg = problem_.leg(node, link.next);
        link.order = mirror - link.order;
        node = link.previous;
    }
    totals_.time += join(from, last);
    totals_.time += join(first, to);
}

void Tour::relocate(int first, int last, int after) {
    const int from = previous(first), to = next(last), before = next(after);
    totals_.time -= leg_after(from) + leg_after(last) + leg_after(after);
    totals_.time += join(from, to);
    totals_.time += join(after, first);
    totals_.time += join(last, before);
    int count = 1;
    for (int node = first; node != last; node = next(node)) ++count;
    number(first, count);
}

void Tour::checkpoint() {
    journal_.clear();
    saved_totals_ = totals_;
    ++checkpoint_;
}

void Tour::roll_back() {
    for (const auto& [node, old] : journal_) links_[node] = old;
    totals_ = saved_totals_;
    checkpoint();
}
