"""Trace a street with sionna-rt, save the channels as it gives them, and solve them.

pip install ".[raytracing]"
python examples/ray_tracing.py
"""

from pathlib import Path

import numpy as np
from sionna import rt

import irsbench

BASE_STATION, SURFACE = [-30, 0, 15], [0, -8, 8]
USERS = [[12, 4, 1.5], [-6, 6, 1.5]]
LAYOUT = """\
F: {file: street.npz, name: to_surface, axes: [rx, element, tx, antenna, time, subcarrier]}
h: {file: street.npz, name: to_users, axes: [user, rx_antenna, tx, element, time, subcarrier], conjugate: true}
pick: {subcarrier: 1}
noise_dbm: -110
sinr_db: 10
levels: 2
"""


def array(rows: int, columns: int) -> rt.PlanarArray:
    return rt.PlanarArray(num_rows=rows, num_cols=columns, pattern="iso", polarization="V")


def traced(
    sender: rt.Transmitter, sending: rt.PlanarArray, receivers: list[rt.Receiver], hearing: rt.PlanarArray
) -> np.ndarray:
    """The frequency response on three subcarriers."""
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency, scene.tx_array, scene.rx_array = 3.5e9, sending, hearing
    for device in (sender, *receivers):
        scene.add(device)
    paths = rt.PathSolver()(scene, max_depth=3, samples_per_src=100_000)
    # With normalised delays, the links would lose their phases against each other.
    return paths.cfr(frequencies=np.array([-1e6, 0, 1e6]), normalize_delays=False, out_type="numpy")


def main() -> None:
    # sionna-rt has no surface, so it is first a receiving array and then a sending one. It faces across the street.
    elements, facing = array(4, 8), [np.pi / 2, 0, 0]
    users = [rt.Receiver(f"user{number}", position) for number, position in enumerate(USERS)]
    np.savez(
        "street.npz",
        to_surface=traced(
            rt.Transmitter("base", BASE_STATION), array(1, 4), [rt.Receiver("surface", SURFACE, facing)], elements
        ),
        to_users=traced(rt.Transmitter("surface", SURFACE, facing), elements, users, array(1, 1)),
    )
    Path("street.yaml").write_text(LAYOUT, encoding="utf-8")
    problem = irsbench.load_problem("street.yaml")
    print(problem)
    for algorithm in ("bnb", "ao_sdr", "random"):
        result = irsbench.solve(problem, algorithm, time_limit=30)
        print(f"{algorithm}: {result.status}, {result.power_w or np.nan:.4g} W in {result.seconds:.2f} s")


if __name__ == "__main__":
    main()
