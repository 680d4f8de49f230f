"""Vector instructions for numba kernels: every lane of a vector works on a problem of its own."""
