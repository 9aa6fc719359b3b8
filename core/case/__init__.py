"""A case: frozen records, and the readers that make them."""
