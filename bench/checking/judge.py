"""Run an algorithm against the clock, check what it claims, and assign the status."""

import dataclasses
import math
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from algorithms.interface import Algorithm, Budget, OutOfReach, Solution, TracePoint, design_fields
from bench.checking import design_check
from bench.checking.audit import audit
from bench.checking.design_check import Refuted
from bench.checking.result import InternalError, Result, Status, internal_reason
from bench.checking.trust import trust_in
from scenarios.errors import InputError
from scenarios.formats.designs.placement import conjugate_placement
from scenarios.objective import contradicts, meets_bound
from scenarios.problem import ComplexArray, Problem

MOST_TRACE_POINTS = 2000
MOST_REASON_CHARACTERS = 1000
# With no optimum to compare with, only a gain this large suggests that an algorithm returns conj(v).
CONJUGATE_GAIN_DB = 3.0


def algorithm_rng(seed: int, draw: int) -> np.random.Generator:
    """An algorithm's random numbers: the same for a seed and draw wherever it runs, and apart from the channels'."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int.from_bytes(b"algo"), draw)))


def is_exact(algorithm: Algorithm) -> bool:
    """Whether its bound counts as proved without a certificate."""
    return trust_in(algorithm).bound


def surfaces_of(algorithm: Algorithm) -> tuple[str, ...]:
    """The kinds of surface that it says it serves. One that says nothing takes `levels` for the roots of unity."""
    served = "grid" if _replaces_our_solve(algorithm) else getattr(algorithm, "surfaces", "grid")
    return tuple(map(str, served)) if isinstance(served, list | tuple | set | frozenset) else (str(served),)


def _replaces_our_solve(algorithm: Algorithm) -> bool:
    """Whether a user's `solve` has inherited `surfaces` from a class of ours, which cannot speak for it."""

    def is_ours(name: str) -> bool:
        owner = next((kind for kind in type(algorithm).__mro__ if name in vars(kind)), object)
        return name not in getattr(algorithm, "__dict__", ()) and owner.__module__.startswith("algorithms.")

    return is_ours("surfaces") and not is_ours("solve")


def _not_served(algorithm: Algorithm, problem: Problem, served: tuple[str, ...]) -> str:
    reason = f"it does not serve {problem.surface}, only surfaces of the kind {', '.join(served) or 'none'}"
    if trust_in(algorithm).bound:
        return f"{reason}; use algorithm=bnb"
    if trust_in(algorithm).clock:  # the user's program
        return f"{reason}; once it does, give algorithm.surfaces=[{','.join((*served, problem.surface.kind))}]"
    return f'{reason}; once it does, add "{problem.surface.kind}" to its `surfaces`'


def run_checked(
    algorithm: Algorithm,
    problem: Problem,
    budget: Budget,
    rng: np.random.Generator,
    on_start: Callable[[], None] = lambda: None,
) -> Result:
    """Warm up, call `on_start`, time one solve and judge it. Only Ctrl-C is raised: a crash is a `failed` result."""
    if problem.surface.kind not in (served := surfaces_of(algorithm)):
        return Result("skipped", _not_served(algorithm, problem, served))
    trust = trust_in(algorithm)
    lent = problem if trust.input else dataclasses.replace(problem)  # the check needs untouched channels
    started = time.perf_counter()
    try:
        if hasattr(algorithm, "warm_up"):
            algorithm.warm_up(lent)
        on_start()
        started = time.perf_counter()
        solution = algorithm.solve(lent, budget, rng)
    except OutOfReach as error:
        return Result("skipped", str(error))
    except InternalError as error:  # it called a function of ours, which broke
        return Result("failed", str(error))
    except (Exception, SystemExit) as error:
        return Result("failed", describe(error), seconds=time.perf_counter() - started)
    seconds = time.perf_counter() - started
    if not trust.input and (changed := _changed_field(problem, lent)):
        return Result("failed", f"it changed its input, problem.{changed}; work on a copy", seconds=seconds)
    result = judge(problem, solution, trusted=trust.bound)
    if not trust.input or trust.clock:  # the user's class or program
        result = _with_conjugate_hint(result, problem, solution)
    return result if trust.clock and result.seconds is not None else dataclasses.replace(result, seconds=seconds)


def judge(problem: Problem, solution: Solution, trusted: bool = False) -> Result:
    """The status that a solution earns. Its bare bound is a mere claim unless it is `trusted`."""
    if not isinstance(solution, Solution):
        return Result("failed", f"solve returned {type(solution).__name__}; return Solution(phases=...)")
    try:
        result = _accounts(solution, trusted)
        _check_form(problem, solution)
    except Refuted as error:
        return Result("failed", str(error))
    except Exception as error:
        return Result("failed", f"its Solution could not be checked: {describe(error)}")
    try:
        if solution.without_surface:
            return _without_surface(result, problem, solution)
        return _with_bounds(_with_design(result, problem, solution), problem, solution, trusted)
    except Refuted as error:
        return Result("failed", str(error))
    except Exception as error:
        return Result("failed", internal_reason(describe(error)))


def judge_setting(problem: Problem, setting: np.ndarray, beamformers: ComplexArray | None = None) -> Result:
    """The status of a bare design: state numbers, or angles where phases are continuous."""
    return judge(problem, Solution(beamformers=beamformers, **design_fields(setting, problem.surface.is_continuous)))


def conjugate_power_w(problem: Problem, setting: np.ndarray, beamformers: ComplexArray | None) -> float | None:
    """The power of the design with conj(v) in place of v, if the surface has those states and that passes."""
    other = conjugate_placement(setting, "radians" if problem.surface.is_continuous else "phases", problem)
    return None if other is None else judge_setting(problem, other.setting, beamformers).power_w


def false_bound_reason(bound_w: float, least_power_w: float, whose: str) -> str:
    claim = "that no design exists" if bound_w == math.inf else f"that no design needs less than {bound_w:.8g} W"
    return f"false bound: it claims {claim}, but {whose} need {least_power_w:.8g} W"


def describe(error: BaseException) -> str:
    """An exception in one line that says where it was raised, without this machine's folders."""
    text = str(error)
    if not isinstance(error, InputError):
        frames = list(traceback.extract_tb(error.__traceback__))
        frames = [frame for frame in frames if "site-packages" not in frame.filename][1:] or frames
        place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
        text = f"{type(error).__name__}: {text[:MOST_REASON_CHARACTERS]}{place}"
    with suppress(OSError, RuntimeError):
        for folder, short in ((Path.cwd(), "."), (Path.home(), "~")):
            text = text.replace(str(folder), short) if folder.name else text
    return " ".join(text.split())


def _with_conjugate_hint(result: Result, problem: Problem, solution: Solution) -> Result:
    try:
        setting = design_check.checked_setting(problem, solution.phases, solution.angles)
        given = (
            None if solution.beamformers is None else design_check.checked_beamformers(problem, solution.beamformers)
        )
    except Exception:  # the result says so already
        return result
    if setting is None or (other_w := conjugate_power_w(problem, setting, given)) is None:
        return result
    fix = "if the code writes Theta' or v' in a user's channel, return conj(v)"
    if result.power_w is None and judge_setting(problem, setting, given).power_w is None:
        return dataclasses.replace(result, reason=f"{result.reason}; its conjugate passes: {fix}")
    if result.power_w and (gain_db := 10 * math.log10(result.power_w / other_w)) >= CONJUGATE_GAIN_DB:
        note = f"its conjugate needs {gain_db:.1f} dB less power: {fix}"
        return dataclasses.replace(result, notes={"conjugate": note, **result.notes})
    return result


def _changed_field(problem: Problem, lent: Problem) -> str | None:
    names = (field.name for field in dataclasses.fields(problem))
    return next((name for name in names if not np.array_equal(getattr(problem, name), getattr(lent, name))), None)


def _accounts(solution: Solution, trusted: bool) -> Result:
    """What the algorithm says of its own work, as plain values."""
    points = [TracePoint(*point) for point in solution.trace]
    if len(points) > MOST_TRACE_POINTS:
        points = [points[i] for i in np.linspace(0, len(points) - 1, MOST_TRACE_POINTS).round().astype(int)]
    return Result(
        "no_design",
        seconds=None if solution.seconds is None else float(solution.seconds),
        stopped_by=None if solution.stopped_by is None else str(solution.stopped_by),
        counters={
            str(name): int(value) if isinstance(value, int | np.integer) else float(value)
            for name, value in solution.counters.items()
        },
        notes={str(name): str(text) for name, text in solution.notes.items()},
        trace=[
            TracePoint(float(seconds), float(bound) if trusted else math.nan, float(power), int(iteration))
            for seconds, bound, power, iteration in points
        ],
    )


def _check_form(problem: Problem, solution: Solution) -> None:
    """Raises for a part of the wrong type or shape, so that any later error is known to be ours."""
    setting = design_check.checked_setting(problem, solution.phases, solution.angles)
    if solution.without_surface and setting is not None:
        raise Refuted("it returned phases or angles, and also without_surface; leave out one of them")
    if setting is None and solution.beamformers is not None and not solution.without_surface:
        raise Refuted("it returned beamformers but no phases")
    if solution.beamformers is not None:
        design_check.checked_beamformers(problem, solution.beamformers)
    if solution.lower_bound_w is not None:
        float(solution.lower_bound_w)
    if solution.certificate is not None:
        for value in solution.certificate.values():
            np.array(value)


def _with_design(result: Result, problem: Problem, solution: Solution) -> Result:
    if (phases := design_check.checked_setting(problem, solution.phases, solution.angles)) is None:
        return result
    designs = [] if (best := _best_beamformers(problem, phases)) is None else [best]
    if solution.beamformers is not None:
        designs.insert(0, design_check.checked_beamformers(problem, solution.beamformers))
        design_check.checked_power_w(problem, phases, designs[0])
    if not designs:
        return dataclasses.replace(result, reason="no beamformers were found that meet the targets at its phases")
    exact = [design_check.exact_target_power_w(problem, phases, beamformers) for beamformers in designs]
    return dataclasses.replace(
        result,
        **design_fields(phases, problem.surface.is_continuous),
        beamformers=designs[0],
        power_w=design_check.power_w(designs[0]),
        least_power_w=min((power for power in exact if power is not None), default=None),
    )


def _without_surface(result: Result, problem: Problem, solution: Solution) -> Result:
    """No setting need reach this power, so it has no `least_power_w` to refute a bound with, and is never optimal."""
    result = dataclasses.replace(result, notes={**result.notes, "without_surface": "yes"})
    if problem.d is None:
        return dataclasses.replace(result, reason="there is no direct link, so without the surface no user is reached")
    bare = Problem(np.zeros_like(problem.cascade[:1]), problem.noise_w, problem.sinr_db, 2, problem.d)
    design = _with_design(result, bare, Solution(np.zeros(1, np.int64), solution.beamformers))
    if design.power_w is None:
        return dataclasses.replace(result, reason="no beamformers were found that meet the targets without the surface")
    return dataclasses.replace(result, status="feasible", power_w=design.power_w, beamformers=design.beamformers)


def _best_beamformers(problem: Problem, phases: np.ndarray) -> ComplexArray | None:
    """Proposed by the shared solver, and kept only if the independent check agrees."""
    # This loads numba, which reading a stored run does not need.
    from algorithms.fixed_phases.beamforming import best_beamformers

    beamformers = best_beamformers(problem, phases)
    if beamformers is not None:
        with suppress(Refuted):
            design_check.checked_power_w(problem, phases, beamformers)
            return beamformers
    return None


def _with_bounds(result: Result, problem: Problem, solution: Solution, trusted: bool) -> Result:
    bare = None if solution.lower_bound_w is None else float(solution.lower_bound_w)
    if bare is not None and math.isnan(bare):
        raise Refuted("its lower bound is NaN")
    certificate, certified = _checked_certificate(problem, solution)
    for bound in (bare, certified, result.counters.get("continuous_bound_w")):
        if bound is not None and result.least_power_w is not None and contradicts(bound, result.least_power_w):
            reason = false_bound_reason(bound, result.least_power_w, "its own phases")
            return Result("failed", reason, claimed_bound_w=bound, least_power_w=result.least_power_w)
    if solution.audit is not None:
        result = dataclasses.replace(result, counters={**result.counters, "audited": audit(problem, solution.audit)})
    proofs = [bound for bound in (bare if trusted else None, certified) if bound is not None and bound > 0]
    proved = max(proofs, default=None)
    status = _status(result, proved)
    return dataclasses.replace(
        result,
        status=status,
        reason=_why_infeasible(problem) if status == "infeasible" else result.reason,
        # A design that uses the check's slack can lie a little below a true bound.
        lower_bound_w=proved and min(proved, result.power_w or math.inf),
        claimed_bound_w=None if trusted else bare,
        certificate=certificate,
    )


def _why_infeasible(problem: Problem) -> str:
    from algorithms.fixed_phases.feasibility import infeasibility_reason  # loads numba
    from algorithms.terms import Terms

    return infeasibility_reason(Terms.of(problem))


def _checked_certificate(problem: Problem, solution: Solution) -> tuple[dict[str, np.ndarray] | None, float | None]:
    if solution.certificate is None:
        return None, None
    from bench.checking.certificate import certified_bound_w

    arrays = {str(name): np.array(value) for name, value in solution.certificate.items()}
    try:
        if any(array.dtype.kind not in "biufc" for array in arrays.values()):
            raise ValueError("it must hold arrays of numbers")
        return arrays, float(certified_bound_w(problem, arrays))
    except ValueError as error:
        raise Refuted(f"its certificate is not valid: {error}") from None


def _status(result: Result, proved_w: float | None) -> Status:
    if result.power_w is None:
        return "infeasible" if proved_w == math.inf else "no_design"
    if proved_w is None or result.least_power_w is None:
        return "feasible"
    return "optimal" if meets_bound(max(result.power_w, result.least_power_w), proved_w) else "feasible"
