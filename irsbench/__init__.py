"""The Python interface of irsbench."""
