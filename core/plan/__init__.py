"""A plan: its records, costing and checking, explanations, and its file."""
