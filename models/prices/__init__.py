"""Finds proofs: resource prices, and trees with prices at the leaves. The checker has the last word on each."""
