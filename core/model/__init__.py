"""What plugins see of a model, and the two formulations behind it."""
