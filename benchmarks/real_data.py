"""Fits to published lattice data, if their files are in ../shared/lattice."""

from pathlib import Path

import numpy as np

import quasipdf as qp

FOLDER = Path(__file__).parents[2] / "shared" / "lattice"
NUMBER = qp.Moments(1, 1, combination="q-qbar")


def row(label, result):
    n = np.array([2, 3])
    (first, first_error), (second, second_error) = (result.moments[order] for order in n)
    # Treated as independent, since the error of <x^2> dominates.
    ratio_error = second / first * np.hypot(first_error / first, second_error / second)
    return [
        label,
        f"{result.chi2:.1f}/{result.diagnostics['degrees_of_freedom']:.0f}",
        qp.format_value(first, first_error),
        qp.format_value(second, second_error),
        qp.format_value(second / first, ratio_error),
        f"{result.diagnostics['tension']['sigma']:.1f}",
        "; ".join(warning.split(":")[0].split(",")[0] for warning in result.warnings) or "none",
    ]


def tables():
    if not FOLDER.exists():
        print(f"Skipping the real data: {FOLDER} is not there.")
        return {}
    columns = ["z", "re", "re_error", "im", "im_error"]
    etmc = qp.read_data(FOLDER / "etmc19.dat", columns=columns, spacing=0.0938, pz=1.38)
    known = qp.Moments([1, 2], [1, 0.173], [0, 0.016], combination=["q-qbar", "q+qbar"])
    pion = [qp.read_data(FOLDER / f"pion_itd_{part}.xlsx", phase="plus") for part in ("re", "im")]
    header = ["Fit", "χ²/dof", "⟨x⟩", "⟨x²⟩", "⟨x²⟩/⟨x⟩", "Tension, sigma", "Warnings"]
    return {
        "etmc": [
            header,
            row("Quark number only", qp.reconstruct(etmc, NUMBER, scheme="mmsbar")),
            row("The same, z ≤ 0.5 fm", qp.reconstruct(etmc, NUMBER, scheme="mmsbar", z_max=0.5)),
            row("With ⟨x⟩ = 0.173(16)", qp.reconstruct(etmc, known, scheme="mmsbar")),
        ],
        "pion": [
            header,
            row("All z", qp.reconstruct(pion, NUMBER, scheme="ratio", mass=0.415)),
            row(
                "z ≤ 0.51 fm", qp.reconstruct(pion, NUMBER, scheme="ratio", mass=0.415, z_max=0.51)
            ),
        ],
    }
