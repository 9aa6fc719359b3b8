"""Trying a plugin out, to find the mistakes that would give wrong plans."""
