"""Workbooks for people: `book` writes the sheets, and each other module is one workbook."""
