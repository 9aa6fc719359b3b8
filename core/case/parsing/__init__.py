"""Single values and settings, from text as people type it."""
