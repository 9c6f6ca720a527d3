"""The result of a joint fit."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from quasipdf._version import __version__
from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded, collecting, pass_on
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import vector
from quasipdf.data._channels import as_one_list
from quasipdf.data._flavours import (
    Subject,
    Weights,
    bounded,
    determined,
    single_flavours,
    suggested_by,
)
from quasipdf.data._quantities import agree
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._evolve import operator_of
from quasipdf.data.result._ratio import Ratio, ratio_of
from quasipdf.data.result._sums import moment_replicas, summed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_ROUNDING = 1e-12  # a sum of channels that is held at its bound may exceed it by this much


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class JointReconstruction:
    """Several PDFs from one posterior. Print it for a summary.

    ``joint["u"]`` is the `Reconstruction` of that channel, and replica i of every channel is from
    the same draw. A flavour that is no channel can be named too, if the channels determine it:
    u - d and u + d give ``joint["u"]`` and ``joint["d"]``, and u and d give ``joint["u-d"]``.

    Attributes
    ----------
    channels : dict of Reconstruction
        By name, in the order given.
    findings : tuple of Finding
        Those of the whole fit and of every channel.
    diagnostics : dict
        The joint ``chi2`` with its ``degrees_of_freedom`` and ``p_value``, the
        ``effective_samples``, and the fitted ``correlation_of_shapes`` and
        ``correlation_of_effects``, each with its error. It is empty for one channel.
    moment_pulls : dict
        For each channel's ``moments`` and ``curve_moments``, how far each replica's lie from
        their means, in standard deviations. These pair the moments of different channels.
    label : str
        The user's name for this result.
    version : str
        The version of quasipdf that made it.
    """

    channels: dict[str, Reconstruction]
    findings: tuple[Finding, ...] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict)
    moment_pulls: dict[str, dict[str, Array]]
    label: str = ""
    version: str = __version__
    _verbose = False  # how it prints, which is no part of the result

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the findings that are warnings."""
        return tuple(f.message for f in self.findings if f.severity == "warning")

    @property
    def notes(self) -> tuple[str, ...]:
        """The messages of the other findings."""
        return tuple(f.message for f in self.findings if f.severity == "note")

    @property
    def x(self) -> Array:
        """The grid of every channel."""
        return next(iter(self.channels.values())).x

    @property
    def positivity(self) -> dict[str, Array]:
        """For each polarised PDF with an unpolarised partner, the chance of ``|Δq| > q`` by x.

        The key is the polarised channel's name, or for a sum of channels one such as "Δu".
        """
        shares = {}
        for subject, spin, number in bounded(self._subjects):
            combination = self.channels[next(iter(spin))].settings["combination"]
            # The bound holds for q and for qbar, and so for their sum but not for their difference.
            if combination != "q-qbar" and not self._unlike([*spin, *number]):
                of_spin, of_number = (self._sum(weights).replicas for weights in (spin, number))
                excess = np.abs(of_spin) - np.sign(self.x) * of_number
                shares[_name(subject, spin)] = np.mean(excess > _ROUNDING, axis=0)
        return shares

    @property
    def _subjects(self) -> dict[str, Subject]:
        return {
            name: Subject(operator_of(own).distribution, own.settings["flavor"] or "")
            for name, own in self.channels.items()
        }

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)

    def __getitem__(self, name: str) -> Reconstruction:
        return self.channels[name] if name in self.channels else self.combination({name: 1})

    def _weights(self, name: str) -> Weights:
        if name in self.channels:
            return {name: 1.0}
        flavor, combination, spin = suggested_by(str(name))
        alike = {
            channel: subject
            for channel, subject in self._subjects.items()
            if agree(spin or "unpolarised", subject.distribution, "operator")
        }
        if not (weights := determined(flavor, alike)):
            names = ", ".join(self.channels)
            raise InputError(f"There is no channel {name!r}. Use one of: {names}.")
        if len(weights) > 1 and (obstacle := self._unlike(weights)):
            raise InputError(f"The channels do not determine {name!r}. {obstacle}")
        settings = self.channels[next(iter(weights))].settings
        if combination not in ("", settings["combination"]) and settings["antiquarks"]:
            raise InputError(
                f"{name!r} is {combination}, but the channels hold {settings['combination']}. "
                f"Fit them with {option('combination', combination)}."
            )
        return weights

    def _unlike(self, names: Iterable[str]) -> str:
        """Why these channels cannot be added or divided as they stand, if they cannot."""
        terms = [self.channels[name] for name in names]
        if len(combinations := sorted({term.settings["combination"] for term in terms})) > 1:
            return f"They hold {' and '.join(combinations)}. Fit them with one combination."
        if any(term.diagnostics.get("lacks_its_charge") for term in terms):
            return "One was divided by its charge. Give each its moment n = 1."
        return ""

    @property
    def _flavours(self) -> dict[Subject, Weights]:
        """Each single flavour that is a channel, or a sum of channels that can be added."""
        found = single_flavours(self._subjects).items()
        return {flavour: own for flavour, own in found if len(own) == 1 or not self._unlike(own)}

    def _sum(self, weights: Weights) -> Reconstruction:
        if list(weights.values()) == [1]:
            return self.channels[next(iter(weights))]
        return summed(self.channels, self.moment_pulls, weights)

    def combination(self, weights: Mapping[str, float]) -> Reconstruction:
        """A weighted sum of channels, from their paired replicas.

        Parameters
        ----------
        weights : dict of float
            By the channel's name, such as ``{"u": 1, "d": -1}``.

        Returns
        -------
        Reconstruction
            The sum, with its bands and moments. Its error is not split by source.
        """
        if not isinstance(weights, Mapping) or not weights:
            raise InputError('Give the weights by channel, such as {"u": 1, "d": -1}.')
        total: Weights = {}
        for name, factor in zip(weights, vector([*weights.values()], "A weight"), strict=True):
            own = self._weights(name).items()
            total |= {channel: total.get(channel, 0) + float(factor) * w for channel, w in own}
        kinds = {
            (self._subjects[n].distribution, self.channels[n].settings["combination"])
            for n in total
        }
        findings = []
        if len({combination for _, combination in kinds}) > 1:
            listed = " and ".join(sorted({combination for _, combination in kinds}))
            raise InputError(f"These channels hold {listed}. Fit them with one combination.")
        if len(kinds) > 1:
            doubt = "The sum mixes distributions, and is labelled and evolved as its first term"
            findings.append(coded("unlike-channels", f"{doubt}. Evolve the joint result instead."))
        if len(total) > 1 and any(
            self.channels[n].diagnostics.get("lacks_its_charge") for n in total
        ):
            doubt = (
                "A channel of the sum was divided by its charge, so its weight lacks that factor"
            )
            findings.append(coded("unlike-channels", f"{doubt}. Give each its moment n = 1."))
        pass_on(findings)
        result = self._sum(total)
        return (
            result
            if len(total) == 1 and result.findings
            else result._with_findings([*self.findings, *findings])
        )

    def ratio(self, numerator: str, denominator: str) -> Ratio:
        """One channel over another, from their paired replicas.

        Parameters
        ----------
        numerator, denominator : str
            The names of two channels, or of flavours that the channels determine.

        Returns
        -------
        Ratio
        """
        names, moments = (numerator, denominator), []
        for name in names:
            own = [
                {
                    n: w * draws
                    for n, draws in moment_replicas(
                        self.channels[c], self.moment_pulls[c], "curve_moments"
                    ).items()
                }
                for c, w in self._weights(name).items()
            ]
            moments.append(
                {
                    n: np.sum([one[n] for one in own], axis=0)
                    for n in set.intersection(*map(set, own))
                }
            )
        label = "/".join(f"({name})" if {*"+-/"} & {*name} else name for name in names)
        ratio = ratio_of(label, self[numerator], self[denominator], (moments[0], moments[1]))
        pass_on(ratio.findings)
        return ratio

    def evolve(self, mu: float, *, loops: int = 2, nf: int | None = None) -> "JointReconstruction":
        """Evolve every channel as a non-singlet. The replicas stay paired.

        Parameters
        ----------
        mu, loops, nf
            As for `Reconstruction.evolve`.

        Returns
        -------
        JointReconstruction
        """
        with collecting():
            moved = {
                name: own.evolve(mu, loops=loops, nf=nf) for name, own in self.channels.items()
            }
        added = as_one_list({n: moved[n].findings[len(self[n].findings) :] for n in moved})
        pass_on(added)
        return replace(self, channels=moved, findings=(*self.findings, *added))

    def columns(self) -> dict[str, Array]:
        """Every channel's curve and bands.

        Returns
        -------
        dict of ndarray
            The columns of the CSV file: x, and then such as ``value(u)``.
        """
        return {"x": self.x} | {
            f"{key}({name})": column
            for name, own in self.channels.items()
            for key, column in own.columns().items()
            if key != "x"
        }

    def to_frame(self) -> "DataFrame":
        """The same as `columns`, for pandas.

        Returns
        -------
        DataFrame
            One row for each x.
        """
        import pandas

        return pandas.DataFrame(self.columns())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw x q(x) for every channel, with its 68% band.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._compare import compare

        return compare(self.channels, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to one file.

        Parameters
        ----------
        path : path-like
            Its suffix picks the format, as for `Reconstruction.save`.
        """
        from quasipdf.outputs import _files

        _files.save(self, [path])

    def save_lhapdf(self, directory: str | PathLike[str], particle: int | None = None) -> None:
        """Write an LHAPDF6 replica set, with each flavour in its slot and the replicas paired.

        Parameters
        ----------
        directory : path-like
            The set's folder, which gives it its name. Polarised channels beside unpolarised ones
            go to a set with matching members, whose name ends in ``_helicity`` or
            ``_transversity``.
        particle : int, optional
            As for `Reconstruction.save_lhapdf`.
        """
        from quasipdf.outputs import _files

        _files.save(self, [], directory, None, particle)

    def save_hepdata(self, directory: str | PathLike[str]) -> None:
        """Write one HEPData submission, with the tables of every channel and the usual ratios.

        Parameters
        ----------
        directory : path-like
            As for `Reconstruction.save_hepdata`.
        """
        from quasipdf.outputs import _files

        _files.save(self, [], hepdata=directory)

    def _with_findings(self, findings: Any) -> "JointReconstruction":
        return replace(self, findings=tuple(findings))

    def _usual_ratios(self) -> list[Ratio]:
        """Each unpolarised flavour over u, or else over the first, and each spin over its quark."""
        known = self._flavours
        plain = sorted(
            (s for s in known if s.distribution == "unpolarised"), key=lambda s: s.flavor != "u"
        )
        pairs = [(subject, plain[0]) for subject in plain[1:]]
        pairs += [(s, q) for s in known for q in plain if s != q and s.flavor == q.flavor]
        with collecting():  # what is left to report is where each has no band
            return [
                self.ratio(_name(above, known[above]), _name(below, known[below]))
                for above, below in pairs
                if not self._unlike([*known[above], *known[below]])
            ]

    def __repr__(self) -> str:
        from quasipdf.data.result._summary import joint_as_text

        return joint_as_text(self, self._verbose)


def _name(subject: Subject, weights: Weights) -> str:
    """That of its channel, if it is one."""
    return next(iter(weights)) if len(weights) == 1 else str(subject)
