"""Emission policies."""
