"""The causes that can keep an order from going, each with its remedy."""
