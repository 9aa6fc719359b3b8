"""A plan's times, costs and violations, worked out from its decisions alone."""
