"""The Pyomo formulations."""
