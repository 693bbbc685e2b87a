"""Campaigns: many instances times many methods times many seeds, stored run by run."""
