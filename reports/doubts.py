"""The warning of stored proofs that may be false. It loads no library, since a sweep gives it before any work."""


def doubt_text(results: int) -> str:
    return (
        f"{results:,} stored proof{' is' if results == 1 else 's are'} in doubt: in the first release of irsbench, "
        "exhaustive could miss the optimum and still say optimal. To compute them again, add retry_failed=true to "
        "the run's multirun command."
    )
