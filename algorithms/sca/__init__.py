"""Successive convex approximation with a penalty for the unit modulus."""

from algorithms.sca.penalty import PenaltySca

__all__ = ["PenaltySca"]
