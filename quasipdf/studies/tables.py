"""Tables I and II of arXiv:1608.07638: as printed, recomputed and refitted.

Every table here is indexed by (x0, pz, channel).
"""

from dataclasses import asdict
from importlib.resources import files

import pandas as pd

from quasipdf.core.diquark import DiquarkModel
from quasipdf.methods.paper import Tail
from quasipdf.studies.paper import Trial

__all__ = ["check", "exceptions", "printed", "printed_tail", "recomputed", "refitted"]

_INDEX = ["x0", "pz", "channel"]
_TOLERANCES = {"quasi_distance": 0.01, "p3": 0.002, "p4": 0.002, "chi2": 0.02, "distance": 0.015}
_CHI2_FLOOR = 1e-4  # five printed digits of p1, p2 and p5 fix chi2 no better


def printed(*, corrected: bool = False) -> pd.DataFrame:
    """Tables I and II, digit for digit.

    Parameters
    ----------
    corrected : bool, default False
        Correct the misprinted parameters that `exceptions` lists.

    Returns
    -------
    DataFrame
        ``p1`` to ``p5``, ``chi2``, ``distance`` and ``quasi_distance``, by (x0, pz, channel).

    Examples
    --------
    >>> from quasipdf.studies import tables
    >>> row = (0.2, 1.47, "g1d")
    >>> print(tables.printed().loc[row, "p1"], tables.printed(corrected=True).loc[row, "p1"])
    2.0946 -2.0946
    """
    table = _read("paper_tables.csv").drop(columns="table")
    if not corrected:
        return table
    for row, entry in exceptions().iterrows():
        if entry["columns"] != "distance" and entry["correction"]:
            table.loc[row, entry["columns"]] = float(entry["correction"])
    return table


def exceptions() -> pd.DataFrame:
    """The entries that do not follow from the rest of their row, each with its reason.

    Returns
    -------
    DataFrame
        The ``columns`` concerned, the ``correction`` if there is one, and the ``reason``, by
        (x0, pz, channel).
    """
    return _read("paper_exceptions.csv")


def printed_tail(trial: Trial) -> Tail:
    """The paper's solution for this trial: its p1, p2 and p5, matched at x0.

    Parameters
    ----------
    trial : Trial
        One whose x0, momentum and channel are in the tables.

    Returns
    -------
    Tail
        Eq. (35), with misprints corrected, and with p3 and p4 from Eqs. (36) and (37).

    Raises
    ------
    KeyError
        If the tables have no such row.
    """
    row = printed(corrected=True).loc[trial.x0, trial.pz, trial.channel]
    return trial.problem.tail(row["p1"], row["p2"], row["p5"])


def recomputed(model: DiquarkModel | None = None) -> pd.DataFrame:
    """What the equations give for the printed p1, p2 and p5, with misprints corrected.

    Parameters
    ----------
    model : DiquarkModel, optional
        The model that supplies the inputs. By default it is the paper's.

    Returns
    -------
    DataFrame
        The columns of `printed`, with ``distance`` from Eq. (43), and ``tail_distance``, its part
        from x > x0.
    """
    return _table({trial: printed_tail(trial) for trial in _trials(model)})


def refitted(model: DiquarkModel | None = None, *, convex: bool | None = None) -> pd.DataFrame:
    """The tables from this package's own fits.

    Parameters
    ----------
    model : DiquarkModel, optional
        The model that supplies the inputs. By default it is the paper's.
    convex : bool, optional
        Whether to impose Eq. (40), as in `Trial`.

    Returns
    -------
    DataFrame
        The rows and columns of `recomputed`.
    """
    return _table({trial: trial.fit.tail for trial in _trials(model, convex)})


def check(model: DiquarkModel | None = None) -> pd.DataFrame:
    """Compare every printed entry that can be recomputed.

    Printed distances are compared with the tail-only distance, unless `exceptions` lists them as
    Eq. (43).

    Parameters
    ----------
    model : DiquarkModel, optional
        The model that supplies the inputs. By default it is the paper's.

    Returns
    -------
    DataFrame
        One row for each entry, with its ``column``, the ``printed`` and the ``recomputed`` value,
        their relative ``deviation``, and a ``status``. That is ``agrees``, ``DISAGREES``, or
        ``exception`` for an entry that `exceptions` lists without a correction.
    """
    ours = recomputed(model)
    listed: dict[object, str] = {}
    for row, entry in exceptions().iterrows():
        listed |= {(row, column): entry["correction"] for column in entry["columns"].split()}
    records = []
    for row, theirs in printed(corrected=True).iterrows():
        for column, tolerance in _TOLERANCES.items():
            correction = listed.get((row, column))
            tail_only = column == "distance" and correction != "Eq. (43)"
            value = ours.loc[row, "tail_distance" if tail_only else column]
            floor = _CHI2_FLOOR if column == "chi2" else 0
            if abs(value - theirs[column]) <= max(tolerance * abs(theirs[column]), floor):
                status = "agrees"
            else:
                status = "exception" if correction == "" else "DISAGREES"
            records.append(
                (*row, column, theirs[column], value, value / theirs[column] - 1, status)
            )
    names = [*_INDEX, "column", "printed", "recomputed", "deviation", "status"]
    return pd.DataFrame(records, columns=names).set_index(_INDEX)


def _read(name: str) -> pd.DataFrame:
    with (files("quasipdf.studies") / "data" / name).open() as file:
        return pd.read_csv(file, comment="#", index_col=_INDEX, keep_default_na=False)


def _trials(model: DiquarkModel | None, convex: bool | None = None) -> list[Trial]:
    model = model or DiquarkModel()
    return [
        Trial(channel, pz, x0, convex=convex, model=model) for x0, pz, channel in printed().index
    ]


def _table(tails: dict[Trial, Tail]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **{name: getattr(trial, name) for name in _INDEX},
            **asdict(tail),
            "chi2": trial.problem.chi2(tail),
            "distance": trial.distance(tail),
            "tail_distance": trial.tail_distance(tail),
            "quasi_distance": trial.quasi_distance(),
        }
        for trial, tail in tails.items()
    ).set_index(_INDEX)
