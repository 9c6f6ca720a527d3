"""The settings that fix what a PDF predicts."""

from dataclasses import dataclass

from quasipdf.core.constants import DEFAULT_SCALE, NUCLEON_MASS, Gauge, OperatorName, SchemeName


@dataclass(frozen=True)
class Theory:
    """The fields of `quasipdf.ForwardModel`, which explains and checks them."""

    scheme: SchemeName = "none"
    operator: OperatorName = "g0"
    mass: float = NUCLEON_MASS
    mu: float = DEFAULT_SCALE
    alpha_s: float | None = None
    zs: float | None = None
    scale_factor: float = 1.0
    gauge: Gauge = "wilson"
    loops: int = 1
    renormalon: bool = False
    reference_pz: float = 0.0
