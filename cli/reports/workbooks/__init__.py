"""Workbooks and CSV files for people."""
