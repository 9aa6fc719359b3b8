"""Playing a plan through one simulated week."""
