"""Time-window modes."""
