"""Captioned tables for the book, with mathematics between dollar signs."""

import re
from dataclasses import dataclass
from html import escape

import pandas as pd

from quasipdf.diquark import CHANNELS
from quasipdf.studies import tables
from quasipdf.studies.figures import label

_ROUNDING_NOISE = 1e-12
_HEADINGS = {
    **{f"p{i}": f"$p_{i}$" for i in range(1, 6)},
    **{channel: label(channel) for channel in CHANNELS},
    "x0": "$x_0$",
    "pz": "$P_z$",
    "n": "$n$",
    "chi2": r"$\chi^2$",
    "distance": r"$\mathring r$",
    "tail_distance": r"$r_\text{tail}$",
    "quasi_distance": r"$\tilde r$",
}


@dataclass(frozen=True, repr=False)
class Table:
    """A frame for a notebook. ``style`` formats its floats, and its index heads the rows."""

    frame: pd.DataFrame
    caption: str
    style: str = ".3g"

    def __repr__(self) -> str:
        return self.frame.map(self._text).to_string()

    def _repr_html_(self) -> str:
        titles = [name or "" for name in self.frame.index.names] + list(self.frame.columns)
        head = "".join(f'<th scope="col">{_html(title)}</th>' for title in titles)
        rows = []
        above: tuple[object, ...] = ()
        for key, *values in self.frame.itertuples():
            key = key if isinstance(key, tuple) else (key,)
            # A heading that continues the row above is left blank.
            new = [key[: i + 1] != above[: i + 1] for i in range(len(key))]
            headings = (_html(part) if shown else "" for part, shown in zip(key, new, strict=True))
            cells = [f'<th scope="row">{heading}</th>' for heading in headings]
            cells += [f"<td>{_html(self._text(value))}</td>" for value in values]
            opening = '<tr class="group">' if any(new[:-1]) else "<tr>"
            rows.append(f"{opening}{''.join(cells)}</tr>")
            above = key
        return (
            f'<figure class="typeset"><figcaption>{_html(self.caption)}</figcaption>\n'
            f"<div><table><thead><tr>{head}</tr></thead><tbody>\n"
            + "\n".join(rows)
            + "\n</tbody></table></div></figure>"
        )

    def _text(self, value: object) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if not isinstance(value, float):
            return str(value)
        return _number(value, self.style)


def published(
    x0: float,
    caption: str,
    recomputed: pd.DataFrame | None = None,
    refitted: pd.DataFrame | None = None,
    in_thousandths: bool = False,
) -> Table:
    """Table I or II of the paper, with each printed row above this package's refit.

    The two frames come from the functions of those names in ``tables``, if they are at hand. With
    the distances ``in_thousandths``, every column fits on the page. A dagger marks a misprint, and
    a double dagger a printed distance that is not the tail's alone.
    """
    printed = tables.printed().rename(columns={"distance": "tail_distance"})
    recomputed = tables.recomputed() if recomputed is None else recomputed
    refitted = tables.refitted() if refitted is None else refitted
    of_distance = ".1f" if in_thousandths else ".2g"
    if in_thousandths:
        printed, recomputed, refitted = map(_in_thousandths, (printed, recomputed, refitted))
    texts = printed.map(_number, style=".5g")
    for row, entry in tables.exceptions().iterrows():
        for column in entry["columns"].split():
            if column == "distance":
                texts.loc[row, "tail_distance"] += "‡"
            else:
                texts.loc[row, column] += "†"
    texts["distance"] = recomputed["distance"].map(lambda r: f"[{_number(r, of_distance)}]")
    fits = refitted.map(_number, style="#.3g")
    for column, style in {"chi2": ".2g", "distance": of_distance}.items():
        fits[column] = refitted[column].apply(_number, style=style)
    both = pd.concat({"paper": texts, "refit": fits}, axis=1)
    both = both.stack(0, future_stack=True).loc[x0]
    return Table(both[fits.columns].rename_axis(["pz", None, None]), caption)


def _in_thousandths(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: 1000 * table[name] for name in table.filter(like="distance")})


def _number(value: float, style: str) -> str:
    return "0" if abs(value) < _ROUNDING_NOISE else format(value, style)


def _html(entry: object) -> str:
    """Escape the text, and set its mathematics, minus signs and powers of ten."""
    pieces = escape(_HEADINGS.get(str(entry), str(entry)), quote=False).split("$")
    for i, piece in enumerate(pieces):
        if i % 2:
            pieces[i] = rf'<span class="math">\({piece}\)</span>'
        else:
            piece = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"&times;10<sup>\1\2</sup>", piece)
            pieces[i] = re.sub(r"(?<!\w)-(?=\d)", "&minus;", piece)
    return "".join(pieces)
