"""Seeded random instances: one module a kind of shop."""
