"""From simulated weeks to statistics and a stored report."""
