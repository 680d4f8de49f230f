"""Whether an algorithm says that it serves a problem's surface and objective."""

from algorithms.interface import Algorithm
from bench.checking.trust import trust_in
from scenarios.objective import MIN_POWER
from scenarios.problem import Problem

# What one that says nothing serves: it takes `levels` for the roots of unity, and looks for targets.
_UNLESS_SAID = {"surfaces": "grid", "objectives": MIN_POWER.name}


def why_not_served(algorithm: Algorithm, problem: Problem) -> str | None:
    """The reason for skipping it, with the fix."""
    if problem.objective not in (served := _served(algorithm, "objectives")):
        reason = f"it does not serve objective={problem.objective}, only {', '.join(served) or 'none'}"
        return f"{reason}; {_fix(algorithm, 'objectives', served, problem.objective)}"
    if problem.surface.kind not in (served := _served(algorithm, "surfaces")):
        reason = f"it does not serve {problem.surface}, only surfaces of the kind {', '.join(served) or 'none'}"
        return f"{reason}; {_fix(algorithm, 'surfaces', served, problem.surface.kind)}"
    return None


def _served(algorithm: Algorithm, what: str) -> tuple[str, ...]:
    served = (
        _UNLESS_SAID[what] if _replaces_our_solve(algorithm, what) else getattr(algorithm, what, _UNLESS_SAID[what])
    )
    return tuple(map(str, served)) if isinstance(served, list | tuple | set | frozenset) else (str(served),)


def _replaces_our_solve(algorithm: Algorithm, what: str) -> bool:
    """Whether a user's `solve` has inherited this attribute from a class of ours, which cannot speak for it."""

    def is_ours(name: str) -> bool:
        owner = next((kind for kind in type(algorithm).__mro__ if name in vars(kind)), object)
        return name not in getattr(algorithm, "__dict__", ()) and owner.__module__.startswith("algorithms.")

    return is_ours(what) and not is_ours("solve")


def _fix(algorithm: Algorithm, what: str, served: tuple[str, ...], wanted: str) -> str:
    if trust_in(algorithm).clock:  # the user's program
        return f"once it does, give algorithm.{what}=[{','.join((*served, wanted))}]"
    if trust_in(algorithm).input:  # one of ours
        return "use algorithm=bnb"
    return f'once it does, add "{wanted}" to its `{what}`'
