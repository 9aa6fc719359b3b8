"""Reading and writing a plan's file and workbook."""
