"""Fits to published lattice data, if the files are in ../shared/lattice."""

from functools import partial
from pathlib import Path

import quasipdf as qp

FOLDER = Path(__file__).parents[2] / "shared" / "lattice"
NUMBER = qp.Moments(1, 1, combination="q-qbar")
NAMES = {2: "⟨x⟩", 3: "⟨x²⟩"}
valence = partial(qp.reconstruct, combination="q-qbar")


def row(label, result, n, expected=""):
    codes = dict.fromkeys(f"`{f.code}`" for f in result.findings if f.severity == "warning")
    return [
        label,
        f"{result.chi2:.0f}/{result.diagnostics['degrees_of_freedom']:.0f}",
        f"{NAMES[n]} = {qp.format_value(*result.moments[n])}",
        expected,
        ", ".join(codes) or "none",
    ]


def etmc():
    columns = ["z", "re", "re_error", "im", "im_error"]
    data = qp.read_data(FOLDER / "etmc19.dat", columns=columns, spacing=0.0938, pz=1.38)
    known = qp.Moments([1, 2], [1, 0.173], [0, 0.016], combination=["q-qbar", "q+qbar"])
    yield row("ETMC's nucleon", valence(data, NUMBER, scheme="msbar"), 2, "0.173(16)")
    yield row("The same, given ⟨x⟩", valence(data, known, scheme="msbar"), 2, "0.173(16)")


def two_volumes():
    large, small = (
        [qp.read_data(FOLDER / f"{stem}_{part}.xlsx", phase="plus") for part in ("re", "im")]
        for stem in ("pion_itd", "pion_itd_24")
    )
    for name, data in {"32³": large, "24³": small, "both volumes": large + small}.items():
        yield row(f"415 MeV pion, {name}", valence(data, NUMBER, scheme="ratio", mass=0.415), 2)


def moving_ratio():
    data = qp.read_data(FOLDER / "pion_moving_ratio.csv", spacing=0.06)
    result = valence(data, NUMBER, scheme="ratio", mass=0.3, mu=3.2, reference_pz=0.43)
    yield row("A ratio to a moving pion", result, 3, "0.1157(38)(55)")


def light_pion():
    data = qp.read_data(FOLDER / "pion_itd_280_re.xlsx")
    fit = partial(qp.reconstruct, data, scheme="ratio", mass=0.28)
    yield row("280 MeV pion", fit(), 3, "about 0.10")
    yield row("The same, without higher twist", fit(effects={"higher twist": 0}), 3, "about 0.10")


def tables():
    if not FOLDER.exists():
        print(f"Skipping the real data: {FOLDER} is not there.")
        return {}
    header = ["Data", "χ²/dof", "Result", "Found elsewhere", "Warnings"]
    return {"published": [header, *etmc(), *two_volumes(), *moving_ratio(), *light_pion()]}
