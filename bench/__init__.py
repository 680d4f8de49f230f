"""How it is run: the command line, sweeps, the independent check and the run store."""
