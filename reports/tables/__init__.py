"""The report's tables, and their files."""
