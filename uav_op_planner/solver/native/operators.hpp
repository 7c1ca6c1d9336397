// The fast preset's parts. The ablation benchmark switches them off one at a time.
#pragma once

struct Operators {
    bool crossover = true;
    bool three_opt = true;
    bool string_removal = true;
    bool cluster_insertion = true;
    bool annealing = true;
    bool soft_limit = true;
};
