"""Where solves run: in this process, in supervised workers, or in a cluster's jobs."""
