"""Workbooks and pages."""
