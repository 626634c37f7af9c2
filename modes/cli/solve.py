"""`linkmodes solve`"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from homotopy.errors import InputError
from modes.cli.options import add_common, add_limits, add_scheduler, check_outputs, limits_of
from modes.cli.output import print_json, print_notes, print_text, progress_bar

if TYPE_CHECKING:
    from homotopy import Certification, Result

_FORMATS: dict[str, Any] = {".json": "json", ".csv": "csv", ".phc": "phcpack"}
_LISTED = 100


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="polynomials: plain, PHCpack's format or Bertini's classic input")
    parser.add_argument("--components", action="store_true", help="find the curves and surfaces of solutions too")
    parser.add_argument(
        "--certify", action="store_true", help="prove each regular solution true, distinct, real or not"
    )
    parser.add_argument("--output", metavar="FILE", help="write the solutions to a .json, .csv or .phc file")
    parser.add_argument("--start", choices=["total-degree", "multi-homogeneous"], default="total-degree")
    parser.add_argument("--thorough", action="store_true", help="follow every doubtful path in double-double")
    parser.add_argument("--checkpoint", metavar="FILE", help="keep finished paths in this file, and resume from it")
    add_common(parser)
    add_scheduler(parser, "paths")
    add_limits(parser)


def run(options: Namespace) -> bool:
    import homotopy
    from homotopy.formats import result_as_dict, write_whole
    from homotopy.runs.spreading import connected

    kind = options.output and _FORMATS.get(Path(options.output).suffix.lower())
    if options.output is not None and not kind:
        raise InputError(f"--output {options.output}: the name must end in .json, .csv or .phc")
    check_outputs(options, "checkpoint", "output")
    system = homotopy.read_system(options.file, limits=limits_of(options), seed=options.seed)
    with connected(options.scheduler) as client, progress_bar("Tracking paths") as progress:
        result = (homotopy.decompose if options.components else homotopy.solve)(
            system,
            seed=options.seed,
            threads=options.threads,
            start=options.start,
            thorough=options.thorough,
            limits=limits_of(options),
            progress=progress,
            client=client,
            checkpoint=options.checkpoint,
        )
    certification = homotopy.certify(system, result) if options.certify and not result.paths.untracked else None
    record = result_as_dict(result) if options.json or kind == "json" else {}
    if certification:
        record["certification"] = certification.as_dict()
    if kind:
        write_whole(options.output, json.dumps(record) if kind == "json" else homotopy.format_solutions(result, kind))
    if options.json:
        print_json(record)
    else:
        print_text(_summary(result, certification))
    print_notes(result.notes, result.complete)
    return result.complete


def _summary(result: Result, certification: Certification | None) -> str:
    from modes.presentation.summaries import table
    from modes.wording import counted

    solutions = result.solutions
    fates = ", ".join(f"{count:,} {fate}" for fate, count in vars(result.paths).items() if count and fate != "total")
    lines = [
        f"{counted(len(solutions), 'isolated solution').capitalize()}: {sum(s.real for s in solutions)} real, "
        f"{sum(s.singular for s in solutions)} singular.",
        f"Paths: {result.paths.total:,}" + (f" ({fates})." if fates else "."),
    ]
    if hasattr(result, "components"):
        lines.append(counted(len(result.components), "component").capitalize() + " of positive dimension.")
        lines += [
            f"  dimension {c.dimension}, degree {c.degree}"
            + (f", multiplicity {c.multiplicity}" * (c.multiplicity > 1))
            for c in result.components
        ]
    elif result.nonisolated:
        lines.append("There are curves or surfaces of solutions too; --components finds them.")
    if certification:
        lines.append(
            f"Proved: {certification.proved} true roots of {certification.total}, {certification.distinct} distinct, "
            f"{certification.real} real and {certification.nonreal} not real"
            + ("." if certification.exact else ", for the coefficients as they were rounded.")
        )
    if solutions:
        rows = (
            [str(k), str(s.multiplicity), *(_number(z, s.real) for z in s.point)]
            for k, s in enumerate(solutions[:_LISTED], 1)
        )
        lines += ["", table(["", "multiplicity", *result.variables], rows)]
    if len(solutions) > _LISTED:
        lines.append(f"  and {len(solutions) - _LISTED:,} more; --json or --output gives them all.")
    return "\n".join(lines)


def _number(value: complex, real: bool) -> str:
    return f"{value.real + 0.0:.10g}" if real else f"{value.real + 0.0:.6g}{value.imag:+.6g}i"
