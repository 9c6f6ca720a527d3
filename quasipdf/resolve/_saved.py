"""A reader's options, for matrix elements that were saved with their whole description."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.findings import Finding, collecting, pass_on, report
from quasipdf.core.provenance import GIVEN, Said
from quasipdf.data._keywords import statements
from quasipdf.data._observations import MatrixElements
from quasipdf.data._quantities import ENSEMBLE, THEORY
from quasipdf.resolve._precedence import settled
from quasipdf.resolve._units import at_the_chosen_momentum, rows_at


def with_options(saved: list[MatrixElements], options: Any) -> Any:
    """Those that describe or select are used. The file needs none that says how to read it."""
    with collecting() as findings:
        parts = at_the_chosen_momentum(
            [partial(_with_options, part, options, findings) for part in saved]
        )
    for part in parts:
        part._keep(findings)
    pass_on(dict.fromkeys(finding for part in parts for finding in part.findings))
    return parts if len(parts) > 1 else parts[0]


def _with_options(
    part: MatrixElements, options: dict[str, Any], findings: list[Finding]
) -> MatrixElements:
    source, said = part._description.source, dict(part._description.said)
    kind = part.uncertainty.source[0] if isinstance(part.uncertainty.source, tuple) else None
    for name, value in options.items():
        if name in (*ENSEMBLE, "configurations"):
            settled(name, Said(value, GIVEN), Said(getattr(part, name), source))
        elif name in THEORY:
            for key, meant in statements(name, value).items():
                said[key] = settled(key, Said(meant, GIVEN), said.get(key)) or said[key]
        elif name != "pz" and not (name == "samples" and kind in (value, None)):
            report("unused-option", f"{option(name)} was ignored: {source} says how to read it.")
    lattice = {"name" if n == "ensemble" else n: options[n] for n in ENSEMBLE if options.get(n)}
    part = part._on(replace(part._ensemble, **lattice), part.uncertainty)._copy(
        configurations=options.get("configurations", part.configurations),
        _description=part._description._replace(said=said),
    )
    if "pz" not in options:
        return part
    divisors = [0, part._description.value("reference_pz") or 0]
    rows = rows_at(part.pz, np.ravel(options["pz"]), divisors, source, findings)
    return part._take(np.flatnonzero(rows))
