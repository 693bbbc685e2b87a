"""Dispatching rules, the compiled decoder, the papers' metaheuristics and local search."""
