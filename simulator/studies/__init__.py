"""Many solves of one case: sweeps, the paper's experiments and two frontiers."""
