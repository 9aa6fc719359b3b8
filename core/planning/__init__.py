"""From a case to a checked plan: solve, and plan again."""
