"""Reconstruct parton distributions from lattice quasi-PDFs and Mellin moments."""

from importlib import import_module

# Each name loads its own module when it is first used. So the paper's method loads only the core,
# and "quasipdf --help" answers at once.
_NAMES = {
    "core.diquark": "CHANNELS Diquark DiquarkModel",
    "core.errors": "FitError InputError QuasiPDFWarning",
    "core.findings": "Finding",
    "core.integrals": "distance mellin_moments tail_distance truncation_fraction",
    "core.moments": "Moments",
    "core.uncertainty": "Samples",
    "lattice": "ForwardModel",
    "data._observations": "MatrixElements QuasiPDF",
    "data.result": "Reconstruction",
    "data.result._joint": "JointReconstruction",
    "data.result._ratio": "Ratio",
    "data.result._closure": "ClosureTest",
    "data._notation": "format_value",
    "resolve._read": "read_data read_moments",
    "resolve._renormalise": "renormalise",
    "outputs._json": "load_result",
    "_reconstruct": "reconstruct",
    "_jointly": "reconstruct_jointly",
    "studies._own_layout": "closure_test",
    "_version": "__version__",
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names.split()}
# These can be reached as attributes, as in quasipdf.methods.paper, with no import of their own.
_SUBMODULES = (
    "diquark",
    "errors",
    "findings",
    "integrals",
    "lattice",
    "methods.paper",
    "observations",
    "reconstruction",
    "uncertainty",
)

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name in _MODULE_OF:
        globals()[name] = getattr(import_module(f"quasipdf.{_MODULE_OF[name]}"), name)
    for module in _SUBMODULES:
        if module.partition(".")[0] == name:
            import_module(f"quasipdf.{module}")
    if name not in globals():
        raise AttributeError(f"module 'quasipdf' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
