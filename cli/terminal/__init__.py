"""What several commands print: text and tables, progress, and a plan."""
