"""Why an order is not served, in a planner's terms, and what would help."""
