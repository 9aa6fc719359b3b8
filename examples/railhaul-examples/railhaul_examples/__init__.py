"""Example plugins for Railhaul."""
