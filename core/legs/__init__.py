"""The rules of one leg: when it may start, when it ends and what it costs."""
