"""The itinerary formulation: the master problem, and what its columns and prices need."""
