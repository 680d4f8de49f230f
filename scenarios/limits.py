"""How large an input may be. Anything past a limit is refused before it is read or computed."""

from scenarios.errors import InputError

MAX_ELEMENTS = 8192
MAX_USERS = 128
MAX_ANTENNAS = 1024
MAX_LEVELS = 256
MAX_CASCADE_ENTRIES = 2**24  # elements · users · antennas: 256 MiB
MAX_TARGET_DB = 100.0

MAX_FILE_BYTES = 64 * 2**30
MAX_ARRAY_BYTES = 2 * 2**30  # what is held in memory at once
MAX_TEXT_BYTES = 256 * 2**20
MAX_LAYOUT_BYTES = 2**16


def check_sizes(elements: int, users: int, antennas: int) -> None:
    sizes = ("elements", elements, MAX_ELEMENTS), ("users", users, MAX_USERS), ("antennas", antennas, MAX_ANTENNAS)
    for name, size, limit in sizes:
        if size < 1:
            raise InputError(f"the channels are empty: there are no {name}")
        if size > limit:
            raise InputError(f"{size} {name} are past the limit of {limit}")
    if elements * users * antennas > MAX_CASCADE_ENTRIES:
        raise InputError(
            f"{elements} elements x {users} users x {antennas} antennas is past the limit "
            f"of {MAX_CASCADE_ENTRIES} for their product"
        )


def check_bytes(what: str, size: int, limit: int, fix: str) -> None:
    if size > limit:
        raise InputError(f"{what} takes {_readable(size)}, past the limit of {_readable(limit)}; {fix}")


def _readable(size: int) -> str:
    power = min((size.bit_length() - 1) // 10, 4)
    return f"{size / 1024**power:.4g} {('bytes', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"
