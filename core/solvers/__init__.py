"""A mixed-integer program as arrays, and the solvers that take one."""
