"""Templates for `railhaul plugins new`."""
