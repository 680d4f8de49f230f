"""`verify`: judge a design made elsewhere."""

import math
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from bench.checking.verdict import Verdict, verdict_on
from bench.cli.reading import counted, ignored_text, say_channels
from bench.config import compose
from bench.terminal import results_only_stdout, say, split_flags, watts
from scenarios.errors import InputError
from scenarios.formats.designs.file import read_designs
from scenarios.formats.designs.stored import Design, Designs, DrawsIn
from scenarios.formats.designs.units import UNITS, Unit, wording
from scenarios.objective import OBJECTIVES, Objective
from scenarios.problem import Problem

_KEYS = ("scenario", "objective", "draws", "seed", "time_limit", "threads")
_LEAST_GAIN = 0.004  # of better beamformers, in dB or bit/s/Hz, that is worth a line


def main(argv: list[str]) -> int:
    argv, draws_in = _without_draws_in(argv)
    words, flags = split_flags(
        argv, ["--json", "--round", "--conjugate", "--ignore-w", "--draws-in", *(f"--{unit}" for unit in UNITS)]
    )
    overrides = [word for word in words if "=" in word and not Path(word).is_file()]
    files = [word for word in words if word not in overrides]
    if len(files) != 2:
        raise InputError("verify needs two files, as in `irsbench verify channels.mat design.mat`")
    with results_only_stdout() as output:
        config = compose(overrides, _KEYS, files[0])
        scenario = config.scenario.build()
        first = scenario.problem(config.seed, 0)
        found = read_designs(Path(files[1]), first, _unit(flags), draws_in)
        if "--ignore-w" in flags:
            found = replace(found, designs=[replace(design, beamformers=None) for design in found.designs])
        designs = _by_draw(found.designs, config.draw_count(scenario), scenario.draws or 1, files[1])
        for draw in designs:  # a bad draw is refused before any work is done
            scenario.problem(config.seed, draw)
        prose = sys.stderr if "--json" in flags else output
        say_channels(scenario, len(designs), prose)
        _say_how_read(files[1], found, first, len(designs), flags, prose)
        verdicts = []
        for draw, design in designs.items():
            problem = scenario.problem(config.seed, draw)
            unit = found.unit or "phases"
            verdict = verdict_on(problem, design, unit, config.budget, "--round" in flags, "--conjugate" in flags)
            verdicts.append(replace(verdict, phases=None, angles=None, beamformers=None))
            print(verdict.json_line(draw) if "--json" in flags else summary(draw, problem, verdict), file=output)
            if verdict.status == "failed" and "--json" in flags:
                outcome = "was not judged" if verdict.internal_error else "does not pass"
                say(f"irsbench: draw {draw} {outcome}: {verdict.reason}")
            if verdict.stopped_by == "interrupt":
                raise KeyboardInterrupt
        if len(verdicts) > 1:
            print(overview(verdicts), file=prose)
        _point_out_conjugate(verdicts)
    return int(any(verdict.status == "failed" for verdict in verdicts))


def summary(draw: int, problem: Problem, verdict: Verdict) -> str:
    rows = {"reason": verdict.reason, "offset": verdict.notes.get("offset")}
    if verdict.rounded:
        rows["rounded"] = f"{verdict.rounded} of {problem.elements} elements, and the beamformers found for the result"
    if verdict.sinr_db is not None:
        rows["SINR (dB)"] = "  ".join(f"{value:7.3f}" for value in verdict.sinr_db).lstrip()
        if problem.sinr_db is not None:
            rows["target (dB)"] = "  ".join(f"{value:7.3f}" for value in problem.sinr_db).lstrip()
    if verdict.power_w:
        rows["power"] = watts(verdict.power_w)
    objective = OBJECTIVES[problem.objective]
    if verdict.value is not None:
        rows[objective.noun] = objective.text(verdict.value)
        if verdict.best_value is not None and (gain := objective.loss(verdict.value, verdict.best_value)) > _LEAST_GAIN:
            rows["with best W"] = objective.text(verdict.best_value) + f", {gain:.3f} more" * objective.has_budget
    if verdict.loss and verdict.best_known is not None:
        proved = verdict.loss[0] == verdict.loss[1]
        rows["optimum" if proved else "best known"] = objective.text(verdict.best_known)
        if verdict.bound is not None and not proved:
            rows[objective.bound_name] = objective.text(verdict.bound)
        rows["loss"] = _loss(objective, *verdict.loss) + ("" if proved else "; a longer time_limit narrows this")
    headings = {"failed": "failed, the design does not pass", "feasible": "feasible, the design passes"}
    lines = [f"  {name:<12} {text}" for name, text in rows.items() if text]
    return "\n".join([f"draw {draw}: {headings.get(_outcome(verdict), _outcome(verdict))}", *lines])


def _outcome(verdict: Verdict) -> str:
    return "not judged" if verdict.internal_error else verdict.status


def overview(verdicts: list[Verdict]) -> str:
    counts = Counter(map(_outcome, verdicts))
    text = f"{len(verdicts)} draws: {', '.join(f'{count} {status}' for status, count in counts.items())}"
    if losses := [verdict.loss for verdict in verdicts if verdict.loss]:
        objective, means = (
            OBJECTIVES[verdicts[0].objective],
            (sum(each) / len(losses) for each in zip(*losses, strict=True)),
        )
        text += (
            f"\nmean of the losses in {objective.loss_unit} of the {len(losses)} that pass: {_loss(objective, *means)}"
        )
    return text


def _loss(objective: Objective, at_least: float, at_most: float) -> str:
    against = f"{objective.loss_unit} {objective.worse_side} the optimum"
    if at_least == at_most:
        return f"{at_least:.3f} {against}"
    if at_most == math.inf:
        return f"at least {at_least:.3f} {against}"
    return f"between {at_least:.3f} and {at_most:.3f} {against}"


def _without_draws_in(argv: list[str]) -> tuple[list[str], DrawsIn | None]:
    words = [part for word in argv for part in (word.split("=", 1) if word.startswith("--draws-in=") else [word])]
    if "--draws-in" not in words:
        return words, None
    at = words.index("--draws-in")
    if words[at + 1 : at + 2] not in (["rows"], ["columns"]):
        raise InputError("--draws-in must be followed by rows or columns")
    return words[:at] + words[at + 2 :], "rows" if words[at + 1] == "rows" else "columns"


def _unit(flags: set[str]) -> Unit | None:
    chosen = [unit for unit in UNITS if f"--{unit}" in flags]
    if len(chosen) > 1:
        raise InputError(f"give only one of --{' and --'.join(chosen)}")
    return chosen[0] if chosen else None


def _by_draw(designs: list[Design], wanted: int, held: int, file: str) -> dict[int, Design]:
    """Each of the first `wanted` draws that has a design, out of the `held` draws of the channels."""
    numbered = {design.draw: design for design in designs if design.draw is not None}
    if numbered:
        if len(numbered) < len(designs):
            raise InputError(f"{file}: every design needs a draw number of its own, or none may have one")
        if max(numbered) >= held or min(numbered) >= wanted:
            draws = f"{min(numbered)} to {max(numbered)}"
            raise InputError(f"{file}: its draws run from {draws}, but those of the channels from 0 to {wanted - 1}")
        return {draw: numbered[draw] for draw in sorted(numbered) if draw < wanted}
    if len(designs) == 1:
        return dict.fromkeys(range(wanted), designs[0])
    if not wanted <= len(designs) <= held:
        fix = f"; add draws={len(designs)} if they are for the first ones" if len(designs) < held else ""
        raise InputError(
            f"{file} holds {len(designs)} designs, but the channels have {held} draw{'s' * (held > 1)}{fix}"
        )
    return dict(enumerate(designs[:wanted]))


def _say_how_read(file: str, found: Designs, problem: Problem, draws: int, flags: set[str], stream: TextIO) -> None:
    count, unit = len(found.designs), found.unit or "phases"
    facts = [f"{counted(count, 'design')} as {wording(unit, problem.surface)}"]
    facts += ["conjugated"] * ("--conjugate" in flags)
    has_beamformers = any(design.beamformers is not None for design in found.designs)
    facts += ["any W ignored" if "--ignore-w" in flags else "with W" if has_beamformers else "no W"]
    facts += [f"judged on each of {draws} draws"] * (count == 1 < draws)
    print(f"read {file}: {', '.join(facts)}{ignored_text(found.ignored)}", file=stream, flush=True)
    # On a grid without a direct link, shifting every level by one changes nothing.
    shift_matters = problem.d is not None or not problem.surface.may_pin
    if unit == "phases" and not _unit(flags) and shift_matters and found.rows() and 0 not in found.all_values():
        noun = "level" if problem.surface.may_pin else "state"
        say(f"note: no element has {noun} 0; if your {noun}s count from 1, add --one-based")


def _point_out_conjugate(verdicts: list[Verdict]) -> None:
    """Only if it holds in half of the draws: in a few, a poor design's conjugate is better by chance."""
    notes = [verdict.notes["conjugate"] for verdict in verdicts if "conjugate" in verdict.notes]
    designs = sum(verdict.status not in ("no_design", "infeasible") for verdict in verdicts)
    if notes and 2 * len(notes) >= designs:
        often = f"the conjugate does far better in {len(notes)} of {designs} draws. In the first of them, "
        say(f"note: {often * (len(verdicts) > 1)}{notes[0]}")
