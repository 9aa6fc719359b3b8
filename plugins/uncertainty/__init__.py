"""Treatments of uncertainty."""
