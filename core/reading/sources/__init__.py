"""Where a case's cells come from: a folder, a workbook or data frames."""
