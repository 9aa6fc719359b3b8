"""Models of what trucks emit."""
