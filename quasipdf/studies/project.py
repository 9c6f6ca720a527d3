"""The simulation behind the closing project. Reading it gives the answers away."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import beta

from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.types import Array
from quasipdf.data._notation import format_value
from quasipdf.lattice import ForwardModel

__all__ = ["truth", "write_files"]


_PION_MASS, _EXCITED_MASS, _MOMENT_SCALE = 0.3, 1.3, 3.0  # GeV
_CONFIGURATIONS = 200
# The spacing in fm, the sites a side, the longest line, and each momentum as {label: as run}.
_ENSEMBLES = {
    "coarse": (0.08, 36, 6, {0: 0, 2: 2, 4: 4}),
    "fine": (0.06, 48, 8, {0: 0, 2: 2, 3: 4}),
}


def truth(x: ArrayLike) -> Array:
    """The project's valence PDF at 2 GeV, with one quark in all."""
    x = np.asarray(x, dtype=float)
    norm = beta(0.6, 2.3) + 0.8 * beta(1.6, 2.3)
    return x**-0.4 * (1 - x) ** 1.3 * (1 + 0.8 * x) / norm


def write_files(folder: str | Path, seed: int = 0) -> None:
    """Write the collaborator's four files.

    Parameters
    ----------
    folder
        Where they go. It is made if need be, and must not hold files of these names.
    seed
        Another seed gives other noise on the same pion.
    """
    rng = np.random.default_rng(seed)
    tables = {name: _samples(*ensemble, rng) for name, ensemble in _ENSEMBLES.items()}
    tables |= {"moments": _moments(rng), "two_point": _two_point(rng)}
    paths = {name: Path(folder, f"{name}.csv") for name in tables}
    for path in paths.values():
        if path.exists():
            raise InputError(f"{path} exists already. Give another folder, or delete it.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(paths[name], index=False, float_format="%.9g")


def _bare(z: Array, pz: Array, a: float) -> NDArray[np.complex128]:
    """Two loops, higher twist, confinement, artefacts of the spacing, and both divergences."""

    def on_the_lattice(x: Array) -> Array:
        return truth(x) * (1 + 0.15 * (a / 0.1) ** 2 * (x - mellin_moments(truth, 2)))

    ratio, msbar = (ForwardModel(s, mass=_PION_MASS, loops=2) for s in ("ratio", "msbar"))
    length, onset = z / HBAR_C, 0.5 / HBAR_C
    nu = length * pz
    h = ratio.matrix_elements(on_the_lattice, z, pz)
    h *= msbar.matrix_elements(on_the_lattice, z, 0 * pz).real
    h *= np.exp(-0.06 * length**2 / 4 - 0.15 * (np.hypot(length, onset) - onset))
    h *= 1 + 0.01 * (a / z + (a * pz / HBAR_C) ** 2) * nu**2 / (4 + nu**2)
    return h * 0.7 * np.log(HBAR_C / (0.3 * a)) ** (4 / 9) * np.exp(-0.25 * z / a)


def _samples(
    a: float, sites: int, steps: int, momenta: dict[int, int], rng: np.random.Generator
) -> pd.DataFrame:
    """Jackknife samples of the bare h, with a row for each momentum, z and part."""
    label, links = (g.ravel() for g in np.meshgrid(list(momenta), range(steps + 1), indexing="ij"))
    z, pz = a * links, _unit(a, sites) * np.array([momenta[n] for n in label])
    line = links > 0
    h, size = np.ones((2, len(z)), dtype=complex)
    h[line], size[line] = _bare(z[line], pz[line], a), _bare(z[line], 0 * z[line], a)

    # The noise grows with z and Pz, and is correlated in both.
    error = 0.007 * (0.03 + z**1.3) * np.exp(0.9 * pz) * line
    apart = np.abs(z[:, None] - z) / 0.6
    in_z = 0.68 * np.exp(-(apart**2) / 2) + 0.3 * np.exp(-apart) + 0.02 * (apart == 0)
    root = np.linalg.cholesky(in_z * 0.5 ** (np.abs(pz[:, None] - pz) / 0.4))
    re, im = rng.standard_normal((2, _CONFIGURATIONS, len(z))) @ root.T
    noise = size * error * (re + 1j * im)
    # The line fluctuates link by link, and each momentum in its overall size.
    walk = rng.normal(0, 1e-3, (_CONFIGURATIONS, steps + 1)).cumsum(axis=1)[:, links]
    charge = rng.normal(0, 0.01, (_CONFIGURATIONS, len(momenta))).repeat(steps + 1, axis=1)
    samples = 1.05 * (h + _jackknife(noise)) * (1 + _jackknife(walk + charge))

    rows = pd.MultiIndex.from_arrays([label, links], names=["pz", "z"])
    parts = {"re": pd.DataFrame(samples.real.T, rows), "im": pd.DataFrame(samples.imag.T, rows)}
    return pd.concat(parts, names=["part"]).add_prefix("jk").reset_index()


def _jackknife(noise: NDArray[Any]) -> NDArray[Any]:
    """Samples whose mean has the error that each row of ``noise`` has."""
    return np.sqrt(len(noise)) * (noise.sum(axis=0) - noise) / (len(noise) - 1)


def _unit(a: float, sites: int) -> float:
    return 2 * np.pi * HBAR_C / (sites * a)


def _two_point(rng: np.random.Generator) -> pd.DataFrame:
    """Jackknife samples of C2, with one excited state and noise that falls as exp(-m_pi t)."""
    rows: dict[tuple[str, int, int], Array] = {}
    for name, (a, sites, _, momenta) in _ENSEMBLES.items():
        steps = np.arange(round(1.2 / a) + 1)
        time = a * steps / HBAR_C
        for label, n in momenta.items():
            energies = np.hypot([_PION_MASS, _EXCITED_MASS], n * _unit(a, sites))
            exact = np.exp(-np.outer(time, energies)) @ [1, 0.1]
            noise = rng.normal(0, 3e-5 * np.exp(-_PION_MASS * time), (_CONFIGURATIONS, len(time)))
            samples = exact + _jackknife(noise)
            rows |= {(name, label, t): samples[:, t] for t in steps.tolist()}
    table = pd.DataFrame(rows).T.rename_axis(["ensemble", "pz", "t"])
    return table.add_prefix("jk").reset_index()


def _moments(rng: np.random.Generator) -> pd.DataFrame:
    """Two ratios, evolved at one loop to their own scale, and printed as a paper would."""
    n = np.arange(2, 5)
    rates = 4 / 3 * (2 * np.cumsum(1 / np.arange(1, 5))[1:] - 3 / 2 - 1 / (n * (n + 1)))
    running = 1 + 4.5 * 0.3 / np.pi * np.log(_MOMENT_SCALE / 2)
    moments = mellin_moments(truth, n) * running ** (-rates / 4.5)
    ratios = moments[1:] / moments[0]
    errors = ratios * [0.03, 0.07]
    values = map(format_value, rng.normal(ratios, errors), errors)
    labels = [f"<x^{power}>/<x>" for power in n[1:] - 1]
    return pd.DataFrame({"moment": ["<1>", *labels], "value": ["1", *values]})
