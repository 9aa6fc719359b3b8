"""Trying a plugin on tiny cases, to find the mistakes that would give wrong plans."""
