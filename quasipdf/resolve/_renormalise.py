"""Renormalisation by itself, for those who want the matrix elements and not yet a fit."""

from collections.abc import Sequence
from typing import Any, Unpack

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import collecting, pass_on
from quasipdf.core.provenance import Said
from quasipdf.data._observations import MatrixElements
from quasipdf.data._options import RenormalisationOptions, checked, declared, defaults, takes
from quasipdf.lattice import Matrices
from quasipdf.resolve import _theory
from quasipdf.resolve._bare import renormalised
from quasipdf.resolve._ensembles import grouped
from quasipdf.resolve._fit import data_parts
from quasipdf.resolve._subject import RENORMALISATION, STATED

_OF_THE_OPTIONS = (
    "overridden",
    "renormalised-differently",
    "implausible-value",
    "reference-left-out",
)


@takes(RenormalisationOptions)
def renormalise(
    data: MatrixElements | Sequence[MatrixElements], **options: Unpack[RenormalisationOptions]
) -> Any:
    """Renormalise bare matrix elements, as `reconstruct` does before it fits them.

    The ratio scheme divides h(z, Pz) by h(z, 0), or by h at ``reference_pz``. The hybrid scheme
    does so up to ``zs``, and beyond it gives::

        h(z, Pz) exp(m (z - zs)) / h(zs, 0)

    The Wilson line's mass m is the slope of ln[Z(z) / h(z, 0)] at short distance, where Z is the
    MSbar matrix element at rest, at the order of the matching. In the Coulomb gauge m = 0. If there
    are rows at z = 0, each momentum is also divided by its own. Samples are treated one by one,
    the fit of m included.

    Parameters
    ----------
    data : MatrixElements or list
        Bare matrix elements, with the denominator's rows. A list may hold several ensembles. In the
        hybrid scheme the rows at rest alone will do, to find the mass.
    **options

    Returns
    -------
    MatrixElements or list of MatrixElements
        h(z) over h(0), or a list with one for each ensemble. Each has its ``line_mass``, and
        remembers its settings, so that `reconstruct` need not be told again. To scan those,
        give it the bare data.

    Raises
    ------
    InputError
        The scheme is not the ratio or the hybrid scheme, or rows that it needs are missing.

    Examples
    --------
    >>> import numpy as np
    >>> import quasipdf as qp
    >>> z, pz = np.tile(0.06 * np.arange(1, 7), 2), np.repeat([0, 1.7], 6)
    >>> h = qp.ForwardModel("msbar", mass=0).matrix_elements(lambda x: 4 * (1 - x) ** 3, z, pz)
    >>> bare = qp.MatrixElements(z, h * np.exp(-0.5 * z / 0.19733), pz=pz)
    >>> hybrid = qp.renormalise(bare, scheme="hybrid", zs=0.18)
    >>> print(f"{hybrid.line_mass['value']:.3f} GeV")
    0.500 GeV
    """
    if "mass" in options:
        raise InputError("The hadron's mass plays no part here. Give it to reconstruct.")
    with collecting() as findings:
        given = checked(declared(RenormalisationOptions), options)
        chosen, parts = defaults(RenormalisationOptions) | given, data_parts(data)
        if not (parts and isinstance(parts[0], MatrixElements)):
            raise InputError("Only matrix elements can be renormalised. Give MatrixElements.")
        if not (chosen["scheme"] or any("scheme" in part._description.said for part in parts)):
            raise InputError(f"Choose the {option('scheme')} to renormalise in: ratio or hybrid.")
        parts = grouped(parts, [], chosen["independent"])[0]
        earlier = [finding for part in parts for finding in part.findings]
        with collecting() as of_the_theory:
            forward = _theory.forward_model(given, parts, parts)[0]
        # The rest concern the fit, which will report them itself.
        pass_on(finding for finding in of_the_theory if finding.code in _OF_THE_OPTIONS)
        done = renormalised(parts, Matrices(forward), chosen, method=None)[0]
        if not any(part._is_divided for part in done):
            raise InputError(
                next((f.message for f in findings if f.code == "rest-rows-unused"), None)
                or "There is nothing to divide by. Give bare data with rows at rest, or at "
                f"{option('reference_pz')}, in the ratio or the hybrid scheme."
            )
    names = given.keys() & set(STATED) | {"scheme", "reference_pz"}
    if Matrices(forward).scheme.switches:
        names.add("gauge")
    if any(part.line_mass and part.line_mass["range"] for part in done):
        names |= {"operator", "mu", "loops", "renormalon", "scale_factor"}  # which Z depends on
    said = {name: Said(getattr(forward, name), RENORMALISATION) for name in names}
    for part in done:
        own = part._description
        part._keep([*earlier, *findings], own._replace(said=own.said | said))
    pass_on(findings)
    return done if len(done) > 1 else done[0]
