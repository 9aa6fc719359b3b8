"""From a table's cells to checked records, with a reader for each table of a case."""
