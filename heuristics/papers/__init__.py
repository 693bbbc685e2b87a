"""The published methods: one module a paper, on shared genes, moves and stopping rules."""
