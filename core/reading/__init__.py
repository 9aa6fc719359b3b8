"""From a folder or workbook to a case."""
