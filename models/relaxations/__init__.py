"""Bounds that rest on a solver, from models that are easier than the problem and never harder."""
