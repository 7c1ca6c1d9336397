// Random changes that carry the fast search out of a local optimum.
#pragma once

#include "search.hpp"

class Kicks {
public:
    Kicks(const Problem& problem, const Neighbours& neighbours, const Operators& operators,
          Search& search);

    // Returns the node that the change forced into the tour, or -1.
    int kick();

private:
    int insert_cluster(int count);
    void rebuild_strings(int seed);
    void remove_string(int node, int length);
    int remove_stretch();
    void restore_required();
    int unvisited_seed();
    int random_size(int most);

    const Problem& problem_;
    const Neighbours& neighbours_;
    const Operators& operators_;
    Search& search_;
    Tour& tour_;
    Random& random_;
    Nodes removed_;
    NodeSet cluster_;
};
