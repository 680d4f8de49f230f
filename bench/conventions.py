"""What every process of irsbench agrees on. This module imports nothing, so that it can be used before numpy loads."""

# Exit statuses.
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# Threads in the linear algebra would oversubscribe the cores, and make the last digits depend on their number.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
