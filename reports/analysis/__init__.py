"""From the table of results to the numbers and words that figures and tables show."""
