"""What is solved: problems, channel models and instance files."""
