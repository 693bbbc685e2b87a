"""Exact formulations and lower bounds."""
