"""Solvers, limits, and the search for better plans and bounds."""
