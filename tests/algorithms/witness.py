"""The optimum by enumeration in extended precision, with numpy alone. It shares no code with any algorithm.

Every power that it returns is that of explicit filters, so no true bound lies above it.
"""

import itertools

import numpy as np


def every_channel(problem):
    direct = problem.d is not None
    if problem.states is not None or problem.phase_offset_deg:  # with no use of any symmetry
        states = problem.surface.states_of(problem.elements).astype(np.clongdouble)
        channels = np.array([problem.d.conj() if direct else 0 * problem.cascade[0]], np.clongdouble)
        for choices in states[..., None] * problem.cascade[:, None]:
            channels = (channels[:, None] + choices).reshape(-1, *channels.shape[1:])
        return channels / np.sqrt(problem.noise_w)[:, None]
    phases = np.array(
        list(itertools.product(*[range(problem.levels if direct or n else 1) for n in range(problem.elements)]))
    )
    v = np.exp(2j * np.arccos(np.longdouble(-1)) * phases / problem.levels)
    v = np.where(4 * phases % problem.levels == 0, v.round(), v)
    channels = np.einsum("sn,nkm->skm", v, problem.cascade.astype(np.clongdouble))
    return (channels + (problem.d.conj() if direct else 0)) / np.sqrt(problem.noise_w)[:, None]


def solved(matrices, sides):
    """By Gauss-Jordan elimination, which needs no pivoting for these matrices. Also the least pivot of each."""
    size, table = matrices.shape[1], np.concatenate([matrices, sides], axis=2)
    least = np.full(len(table), np.inf)
    for p in range(size):
        least = np.minimum(least, table[:, p, p].real)
        row = table[:, p] / table[:, p, p, None]
        table = table - table[:, :, p, None] * row[:, None]
        table[:, p] = row
    return table[:, :, size:], least


def least_powers(channels, sinr, steps=60):
    """For each channel; infinite where no filters were found. Each stops when every user's own power has settled."""
    gains = (np.abs(channels) ** 2).sum(axis=2)
    powers, own = np.full(len(channels), np.inf, np.longdouble), np.eye(len(sinr), dtype=bool)
    with np.errstate(all="ignore"):
        active, uplink = np.flatnonzero(gains.all(axis=1)), 1e4 * sinr / gains
        for step in range(steps):
            H, before = channels[active], uplink[active]
            gram = H @ H.conj().mT + own / before[:, None]
            filters = H.conj().mT @ solved(gram, np.broadcast_to(own, gram.shape))[0]
            heard, noise = np.abs(H @ filters).mT ** 2, (np.abs(filters) ** 2).sum(axis=1)
            system = np.where(own, heard / sinr / (1 + np.longdouble(1e-15)), -heard)
            tight, pivots = solved(system, noise[..., None])
            met = (pivots > 0) & (tight > 0).all(axis=(1, 2))
            needed = sinr * (noise + (np.where(own, 0, heard) * before[:, None]).sum(axis=2)) / heard[:, own]
            uplink[active] = np.where(met[:, None], tight[..., 0], np.sqrt(needed * before) * (4 if step < 14 else 1))
            powers[active] = np.where(met, np.minimum(powers[active], tight.sum(axis=(1, 2))), powers[active])
            moving = np.abs(uplink[active] / before - 1).max(axis=1) > 1e-8
            if not len(active := active[moving]):
                break
    return powers


def optimum_w(problem, steps=60):
    """Infinite also where only the rounding of the given channels tells users apart."""
    channels = every_channel(problem)
    least = least_powers(channels, problem.sinr.astype(np.longdouble), steps).min()
    return float(least) if least < np.inf and least * (np.abs(channels) ** 2).max(axis=(0, 2)).min() < 1e22 else np.inf
