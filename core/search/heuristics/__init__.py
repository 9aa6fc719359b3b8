"""Heuristics, which find good plans and prove nothing."""
