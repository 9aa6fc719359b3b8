"""How two plans differ, and what to do to get from one to the other."""
