// Random changes that carry the fast search out of a local optimum.
#pragma once

#include "search.hpp"

class Kicks {
public:
    Kicks(const Problem& problem, const Neighbours& neighbours, const Operators& operators,
          Search& search);

    // One of the changes below, at a random place.
    void kick();
    // Inserts `seed` and up to `count` - 1 unvisited nodes around it, whatever that costs.
    void insert_cluster(int seed, int count);

private:
    void rebuild_strings(int seed);
    void remove_string(int node, int length);
    void remove_stretch();
    int unvisited_seed();
    int random_size(int most);

    const Problem& problem_;
    const Neighbours& neighbours_;
    const Operators& operators_;
    Search& search_;
    Tour& tour_;
    Random& random_;
    Nodes removed_, cluster_;
};
