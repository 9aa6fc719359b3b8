"""Lower bounds above that of the LP, which close the gap."""
