"""Local search: tabu search on critical paths, and annealing for every other objective and variant."""
