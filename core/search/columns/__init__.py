"""The itineraries that the search knows, as columns of the master problem."""
