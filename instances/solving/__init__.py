"""What every solver shares, and the checkers never use: plans, integer grids and the run protocol."""
