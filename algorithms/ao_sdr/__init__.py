"""The paper's baseline 2: alternating optimisation with semidefinite relaxation."""

from algorithms.ao_sdr.alternation import AlternatingSdr

__all__ = ["AlternatingSdr"]
