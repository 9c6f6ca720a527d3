"""The book's diagrams. They explain, and compute nothing but their own geometry."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch

from quasipdf import DiquarkModel
from quasipdf.plotting import BLUE, METHOD_COLOURS, ORANGE, SKY

_Point = tuple[float, float]


def separations() -> None:
    """A light-like and a spatial separation, and the spatial one as the proton sees it."""
    lattice, proton = plt.subplots(1, 2, figsize=(5.2, 3.2))[1]
    for ax, title in ((lattice, "in the lattice's frame"), (proton, "in the proton's frame")):
        _blank(ax, (-1.15, 1.4), (-1.35, 1.35))
        ax.set_title(title)
        for sign in (1, -1):
            ax.fill([0, -1.1, 1.1], [0, 1.1 * sign, 1.1 * sign], color="0.92", ls="-", lw=0)
        _arrow(ax, (-1.1, 0), (1.3, 0), color="0.5", lw=0.8)
        _arrow(ax, (0, -1.15), (0, 1.25), color="0.5", lw=0.8)
        ax.text(1.3, -0.2, "$z$", ha="center")
        ax.text(0.08, 1.2, "$t$")
    lattice.plot([-1.1, 0], [1.1, 0], "-", c="k", lw=1)
    lattice.text(-0.72, 0.5, "light cone", ha="center", va="center", rotation=-45)
    lattice.plot([0, 0.9], [0, -0.9], "o-", c="k", lw=2)
    lattice.text(0.78, -0.62, "PDF")
    lattice.plot([0, 0.95], [0, 0], "o-", c=BLUE, lw=2)
    lattice.text(0.33, 0.14, "quasi-PDF", c=BLUE)
    # Only the directions matter, so the three are drawn equally wide.
    for boost in (0, 0.5, 1.5):
        time = -0.9 * boost / np.hypot(1, boost)
        proton.plot([0, 0.9], [0, time], "o-", c=BLUE, lw=2)
        if boost:
            proton.text(1.02, time, f"{boost}$M$", c=BLUE, va="center")
    proton.text(0.5, 0.14, "$P_z = 0$", c=BLUE)
    proton.plot([-1.1, 1.1], [1.1, -1.1], "-", c="k", lw=1)


def lattice_operators() -> None:
    """Where the two quark fields sit, for a moment and for a quasi-PDF."""
    local, extended = plt.subplots(1, 2, figsize=(5.2, 2.7))[1]
    for ax, title in ((local, "a moment"), (extended, "a quasi-PDF")):
        _blank(ax, (-0.4, 6.4), (-1.1, 5.3))
        ax.set_title(title)
        ax.hlines(range(6), 0, 6, color="0.85", lw=0.8)
        ax.vlines(range(7), 0, 5, color="0.85", lw=0.8)
        _arrow(ax, (0, -0.35), (1, -0.35), arrowstyle="<->", lw=0.8)
        ax.text(0.5, -1, "$a$", ha="center")
    for ax, path, colour in (
        (local, [(2, 2), (3, 2), (3, 3)], ORANGE),
        (extended, [(1, 2), (5, 2)], BLUE),
    ):
        ax.plot(*np.transpose(path), "-", c=colour, lw=3)
        for (x, y), name in ((path[0], r"$\psi$"), (path[-1], r"$\bar\psi$")):
            ax.plot(x, y, "o", c="k", ms=8)
            ax.text(x, y + 0.4, name, ha="center", size="large")
    local.text(3, 0.9, "shrinks with $a$", ha="center", bbox={"fc": "white", "lw": 0})
    extended.text(3, 0.9, "keeps its length $z$", ha="center", bbox={"fc": "white", "lw": 0})


def corners() -> None:
    """The sign of cos(4 theta) over a disc of momenta, and over a lattice's square."""
    disc, square = plt.subplots(1, 2, figsize=(5.2, 2.9))[1]
    for ax, title in ((disc, "continuum: they cancel"), (square, "lattice: the corners win")):
        _blank(ax, (-1.15, 1.45), (-1.15, 1.4))
        ax.set_title(title)
        for wedge in range(8):
            angle = np.pi / 4 * (wedge + np.linspace(-0.5, 0.5, 41))
            edge = np.array([np.cos(angle), np.sin(angle)])
            if ax is square:
                edge /= np.abs(edge).max(axis=0)
            colour, sign = (ORANGE, "$-$") if wedge % 2 else (SKY, "$+$")
            ax.fill([0, *edge[0]], [0, *edge[1]], color=colour, alpha=0.6, ls="-", lw=0)
            middle = 0.68 * np.cos(angle[20]), 0.68 * np.sin(angle[20])
            ax.text(*middle, sign, ha="center", va="center", size="large")
        ax.add_patch(Circle((0, 0), 1, fill=False, ec="0.3", ls=":"))
        for tip, name in (((1.25, 0), "$k_1$"), ((0, 1.25), "$k_2$")):
            _arrow(ax, (0.8 * tip[0], 0.8 * tip[1]), tip, color="0.5", lw=0.8)
            ax.text(tip[0] + 0.06, tip[1], name, va="center")


def route() -> None:
    """The two paths from a lattice to a PDF, and where the paper joins them."""
    ax = plt.subplots(figsize=(5, 4.6))[1]
    _blank(ax, (0, 10), (0, 9.2))
    joined = METHOD_COLOURS["paper"]
    _box(ax, (5, 8.4), 7, "lattice QCD\nequal times only", "0.3")
    _box(ax, (2.5, 6), 4.6, "quarks a distance $z$ apart,\nin a fast proton", BLUE)
    _box(ax, (7.5, 6), 4.6, "quarks at one point,\nwith $n - 1$ derivatives", ORANGE)
    _box(ax, (2.5, 3.3), 4.6, "quasi-PDF: every $x$,\nbut wrong at large $x$", BLUE)
    _box(ax, (7.5, 3.3), 4.6, "moments: right,\nbut only a few numbers", ORANGE)
    _box(ax, (5, 0.75), 7, "the PDF\nat every $x$", joined)
    for x, side, step, use in (
        (2.5, "right", "Fourier\ntransform", "small $x$"),
        (7.5, "left", "read off", "large $x$"),
    ):
        for top, bottom in ((7.75, 6.65), (5.35, 3.95), (2.65, 1.4)):
            _arrow(ax, (x, top), (x, bottom))
        beside = x + (-0.2 if side == "right" else 0.2)
        ax.text(beside, 4.65, step, ha=side, va="center", style="italic")
        ax.text(beside, 2.05, use, ha=side, va="center", style="italic")


def vertex() -> None:
    """A proton splits into a quark and a diquark."""
    ax = plt.subplots(figsize=(5, 2.9))[1]
    _blank(ax, (0, 10), (-2.7, 3.1))
    for offset in (-0.13, 0, 0.13):
        ax.plot([0.3, 4], [offset, offset], "-", c="k", lw=1.2)
    for offset in (-0.08, 0.08):
        ax.plot([4, 8.6], [offset, offset - 1.3], "-", c="0.35", lw=1.4)
    ax.plot([4, 8.6], [0, 1.6], "-", c=BLUE, lw=2)
    _arrow(ax, (6, 0.696), (6.6, 0.904), color=BLUE, mutation_scale=20)
    ax.plot(8.6, 1.6, "X", c=BLUE, ms=13)
    ax.add_patch(Circle((4, 0), 0.5, fc="0.85", ec="k", zorder=3))
    ax.text(1.8, 0.4, "proton\n$P^2 = M^2$", ha="center")
    ax.text(5.6, 1.25, "quark\n$k^2 \\neq m^2$", ha="center", c=BLUE)
    ax.text(8.6, 2.05, "counted\nhere", ha="center", c=BLUE)
    ax.text(7.2, -1.45, "diquark\n$(P - k)^2 = M_X^2$", ha="center", va="top")
    ax.text(3.5, -0.7, "form factor\n$\\mathcal{I}_X(k^2)$", ha="center", va="top")


def poles(model: DiquarkModel, pz: float, fractions: tuple[float, float]) -> None:
    """The scalar loop's four poles in the quark's energy, at kT = 0, and the contour."""
    energy, lift = np.hypot(pz, model.mass), 0.22
    arc = np.linspace(0, np.pi, 100)
    for ax, x in zip(plt.subplots(2, figsize=(5.2, 4.9))[1], fractions, strict=True):
        _blank(ax, (-2.9, 5.2), (-1.05, 2.3))
        ax.set_title(f"$x = {x}$", loc="left")
        _arrow(ax, (-2.9, 0), (5.1, 0), color="0.5", lw=0.8)
        _arrow(ax, (0, -0.9), (0, 2.25), color="0.5", lw=0.8)
        ax.text(5.15, 0.15, "Re $k^0$", ha="right")
        ax.text(0.1, 2.05, "Im $k^0$")
        contour = 0.8 + 3.4 * np.cos(arc), 1.85 * np.sin(arc)
        ax.fill(*contour, fc="0.95", ec="k", lw=1.2, zorder=0)
        _arrow(ax, (1.8, 0), (2.1, 0), mutation_scale=16)
        _arrow(ax, (0.95, 1.85), (0.65, 1.85), mutation_scale=16)
        diquark = np.hypot(model.scalar.mass, (1 - x) * pz)
        cutoff = np.hypot(model.scalar.cutoff, x * pz)
        ax.plot([energy - diquark, energy + diquark], [lift, -lift], "o", c=BLUE, ms=8)
        ax.plot([-cutoff, cutoff], [lift, -lift], "X", c=ORANGE, ms=10)
        white = {"fc": "0.95", "lw": 0, "pad": 1}
        ax.text(energy - diquark, 0.45, "$E - e$\nkept", va="bottom", bbox=white)
        ax.text(-cutoff, 0.45, "$-e_\\Lambda$\nleft out", ha="right", va="bottom")
        ax.text(energy + diquark, -0.45, "$E + e$", ha="center", va="top")
        ax.text(cutoff, -0.45, "$+e_\\Lambda$", ha="center", va="top")


def _blank(ax: Axes, x: _Point, y: _Point) -> None:
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.set_axis_off()


def _arrow(ax: Axes, start: _Point, stop: _Point, **style: Any) -> None:
    plain = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", stop, start, arrowprops=plain | style)


def _box(ax: Axes, centre: _Point, width: float, words: str, colour: str) -> None:
    corner = (centre[0] - width / 2, centre[1] - 0.65)
    shape = "round,pad=0,rounding_size=0.2"
    ax.add_patch(FancyBboxPatch(corner, width, 1.3, boxstyle=shape, fc="white", ec=colour, lw=2))
    ax.text(*centre, words, ha="center", va="center")
