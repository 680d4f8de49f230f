"""How it is solved. Importing this package loads no solver: each algorithm imports its own."""
