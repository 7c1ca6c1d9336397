#include "eax.hpp"

namespace {

constexpr int none = -1;
constexpr int splice_breadth = 5;

bool replace(std::array<int, 2>& ends, int old_end, int new_end) {
    for (int& end : ends) {
        if (end != old_end) continue;
        end = new_end;
        return true;
    }
    return false;
}

}  // namespace

Eax::Eax(const Problem& problem, const Neighbours& neighbours, Tour& tour, Selector& selector,
         Random& random)
    : problem_(problem),
      neighbours_(neighbours),
      tour_(tour),
      selector_(selector),
      random_(random),
      unshared_{Edges(problem.size), Edges(problem.size)},
      child_(problem.size),
      place_in_path_(problem.size, {none, none}) {}

void Eax::read_edges(const Nodes& route, Edges& edges) const {
    for (int node = 0; node < problem_.size; ++node) edges[node] = {node, node};
    edges[problem_.start][0] = problem_.end;
    edges[problem_.end][1] = problem_.start;
    for (std::size_t index = 1; index < route.size(); ++index) {
        edges[route[index - 1]][1] = route[index];
        edges[route[index]][0] = route[index - 1];
    }
}

int Eax::find_cycles(const Nodes& donor) {
    tour_.write(route_);
    read_edges(route_, unshared_[0]);
    read_edges(donor, unshared_[1]);
    for (int node = 0; node < problem_.size; ++node) {
        for (int& end : unshared_[0][node]) {
            if (replace(unshared_[1][node], end, none)) end = none;
        }
    }
    cycle_nodes_.clear();
    cycles_.clear();
    const int offset = random_.below(route_.size());
    for (std::size_t index = 0; index < route_.size(); ++index) {
        trace_from(route_[(offset + index) % route_.size()]);
    }
    random_.shuffle(cycles_);
    return cycles_.size();
}

// Walks the parents' edges in turn, and cuts a cycle off the path whenever it closes one.
void Eax::trace_from(int origin) {
    path_.assign(1, origin);
    place_in_path_[origin][0] = 0;
    while (true) {
        const int from = path_.back(), place = path_.size();
        Edges& edges = unshared_[(place - 1) % 2];
        int side = random_.below(2);
        if (edges[from][side] == none) side = 1 - side;
        const int to = edges[from][side];
        if (to == none) break;
        edges[from][side] = none;
        replace(edges[to], from, none);

        const int earlier = place_in_path_[to][place % 2];
        if (earlier == none) {
            place_in_path_[to][place % 2] = place;
            path_.push_back(to);
            continue;
        }
        const int begin = cycle_nodes_.size();
        cycle_nodes_.insert(cycle_nodes_.end(), path_.begin() + earlier + earlier % 2, path_.end());
        if (earlier % 2 == 1) cycle_nodes_.push_back(to);
        cycles_.emplace_back(begin, cycle_nodes_.size());
        for (int index = earlier + 1; index < place; ++index) {
            place_in_path_[path_[index]][index % 2] = none;
        }
        path_.resize(earlier + 1);
    }
    place_in_path_[origin][0] = none;
}

double Eax::gain(int cycle, double price) const {
    const auto [begin, end] = cycles_[cycle];
    double gain = 0;
    for (int index = begin; index < end; ++index) {
        const int from = cycle_nodes_[index],
                  to = cycle_nodes_[index + 1 < end ? index + 1 : begin];
        const double cost = from == to ? problem_.scores[from] - price * problem_.dwell_times[from]
                                       : price * span(problem_, from, to);
        gain += (index - begin) % 2 == 0 ? cost : -cost;
    }
    return gain;
}

bool Eax::exchange_edges(int cycle) {
    for (int node = 0; node < problem_.size; ++node) {
        child_[node] = tour_.visits(node) ? std::array{tour_.previous(node), tour_.next(node)}
                                          : std::array{node, node};
    }
    const auto [begin, end] = cycles_[cycle];
    for (int index = begin; index < end; index += 2) {
        const int from = cycle_nodes_[index], to = cycle_nodes_[index + 1];
        if (!replace(child_[from], to, none) || !replace(child_[to], from, none)) return false;
    }
    for (int index = begin + 1; index < end; index += 2) {
        const int from = cycle_nodes_[index],
                  to = cycle_nodes_[index + 1 < end ? index + 1 : begin];
        replace(child_[from], none, to);
        replace(child_[to], none, from);
    }
    const auto& at_start = child_[problem_.start];
    return problem_.start == problem_.end || at_start[0] == problem_.end ||
           at_start[1] == problem_.end;
}

// Moves the ring through `origin` out of the child.
void Eax::take_ring(int origin, int not_towards, Nodes& ring) {
    ring.clear();
    int from = not_towards, node = origin;
    do {
        ring.push_back(node);
        const int to = child_[node][child_[node][1] != from];
        child_[node] = {node, node};
        from = node;
        node = to;
    } while (node != origin);
}

// A closed tour can be flown either way round.
void Eax::orient(Nodes& route) const {
    route.push_back(problem_.start);
    if (problem_.symmetric) return;
    double saved_by_turning = 0;
    for (std::size_t index = 1; index < route.size(); ++index) {
        const int from = route[index - 1], to = route[index];
        saved_by_turning += problem_.leg(from, to) - problem_.leg(to, from);
    }
    if (saved_by_turning > 0) std::reverse(route.begin(), route.end());
}

bool Eax::apply(int cycle, const Tariff& tariff) {
    if (!exchange_edges(cycle)) return false;
    take_ring(problem_.start, problem_.end, route_);
    if (problem_.start == problem_.end) orient(route_);
    tour_.assign(route_);
    for (int index = cycles_[cycle].first; index < cycles_[cycle].second; ++index) {
        const int node = cycle_nodes_[index];
        if (child_[node][0] == node) continue;
        take_ring(node, none, ring_);
        splice(ring_, tariff);
    }
    for (const int node : problem_.required) {
        if (!tour_.visits(node)) selector_.force(node);
    }
    return true;
}

// Opens a ring that the exchange cut off and puts it where that costs least, if it pays.
void Eax::splice(const Nodes& ring, const Tariff& tariff) {
    const int size = ring.size();
    double score = 0;
    std::array<double, 2> ring_time{};  // Backwards and forwards.
    for (int index = 0; index < size; ++index) {
        const int node = ring[index], next = ring[index + 1 < size ? index + 1 : 0];
        score += problem_.scores[node];
        ring_time[0] += problem_.dwell_times[node] + problem_.leg(next, node);
        ring_time[1] += problem_.dwell_times[node] + problem_.leg(node, next);
    }
    Insertion best;
    int best_entry = 0, best_stride = 0;
    for (int entry = 0; entry < size; ++entry) {
        const int first = ring[entry];
        int tries = splice_breadth;
        for (const Neighbour& neighbour : neighbours_[first]) {
            const int after = neighbour.node;
            if (!tour_.visits(after)) continue;
            for (const bool forwards : {false, true}) {
                const int stride = forwards ? 1 : size - 1;
                const int last = ring[(entry + size - stride) % size];
                const double time = ring_time[forwards] - problem_.leg(last, first) +
                                    problem_.leg(after, first) +
                                    problem_.leg(last, tour_.next(after)) - tour_.leg_after(after);
                if (time >= best.time) continue;
                best = {after, time};
                best_entry = entry;
                best_stride = stride;
            }
            if (--tries == 0) break;
        }
    }
    if (best.after < 0) return;
    if (score <= tariff.cost(tour_.time() + best.time) - tariff.cost(tour_.time())) return;
    ring_route_.clear();
    for (int step = 0, index = best_entry; step < size;
         ++step, index = (index + best_stride) % size) {
        ring_route_.push_back(ring[index]);
    }
    tour_.insert(ring_route_, best.after);
}
