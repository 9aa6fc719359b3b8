"""The inner loops that numba compiles, and how they are loaded."""
