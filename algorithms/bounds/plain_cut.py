"""Cuts: quadratic forms in the phases with 1/P(v) ≤ vᴴAv for every v."""

import numpy as np

from algorithms.terms import Terms
from scenarios.problem import ComplexArray


def gram_form(vectors: ComplexArray) -> ComplexArray:
    """A with vᴴAv = ‖Σ_n v_n·vectors[n]‖²."""
    flat = vectors.reshape(len(vectors), -1)
    return flat.conj() @ flat.T


def plain_cut(terms: Terms, dual: ComplexArray) -> ComplexArray:
    """A with vᴴAv = ‖H(v)ᴴY‖²/s(Y)², where s(Y) = Σ_k sqrt(γ_k Y_kk² − Σ_{j≠k} |Y_kj|²).

    Valid for any (users, users) Y: a diagonal entry too small for a real root is raised first.
    A is (terms, terms). Raises ValueError where s(Y) = 0, since such a Y bounds nothing.
    """
    dual = np.array(dual, complex)
    others = (np.abs(dual - np.diag(dual.diagonal())) ** 2).sum(axis=1)
    own = np.maximum(dual.diagonal().real, np.sqrt(others / terms.sinr) * (1 + 1e-14))
    np.fill_diagonal(dual, own)
    roots = np.sqrt(np.maximum(terms.sinr * own**2 * (1 - 1e-15) - others, 0)).sum()
    if not roots > 0:
        raise ValueError("this Y gives no cut: s(Y) is 0")
    return gram_form(dual.conj().T @ terms.channels / roots)
