"""What the names of columns and moments mean."""

import re

from quasipdf.io._numbers import PLUS_MINUS, tidy

_SYNONYMS = {
    "x": "x xb xbj xbjorken bjorkenx momentumfraction xvalue xvalues xval xgrid xs",
    "z": "z z3 zs distance separation",
    "z/a": "za zoa zovera zlat",
    "nu": "nu ν ioffe ioffetime lambda λ zpz zp pzz",
    "pz": "pz p3",
    "momentum": "p mom momentum boost nz",
    "n": "n order momentorder mellinn",
    "moment": "moment moments mellinmoment",
    "value": "value values val y q f qx fx pdf quasi quasipdf qpdf qtilde ftilde tildeq tildef "
    "mean central centralvalue avg average estimate result data h me matrixelement",
    "xvalue": "xq xf xqx xfx xpdf xquasi xqtilde xtildeq",
    "re": "re real reh hre realh hreal realpart rem remean revalue",
    "im": "im imag imaginary imh him imagh himag imagpart imaginarypart imm immean imvalue",
    "variance": "var variance",
    "combination": "combination comb combo",
    "part": "part obs observable component reim",
    "sample": "sample replica config configuration cfg conf jk jackknife boot bootstrap bin",
    "samples": "samples replicas jackknifesamples bootstrapsamples",
    "covariance": "cov covariance covmat covariancematrix",
    "spacing": "a spacing latticespacing",
    "label": "set dataset flavor flavour channel ensemble hadron operator scheme",
    "skip": "skip index idx i id row no note notes comment comments remark remarks",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
COORDINATES = {"x", "z", "z/a", "nu", "n", "moment"}

_ERROR = (
    "errors?|errs?|sigma|σ|standarddeviation|standarderror|std(?:dev|ev|err)?|uncertaint(?:y|ies)|"
    "uncert|unc|statistical|stat|systematics?|syst?"
)
_ERROR_WORD = re.compile(rf"{_ERROR}|sd|sem?|e")
_UNIT = re.compile(r"(?:[\s_/(\[]|\bin\b)+(gev|mev|fm)(?:/c)?[)\]]?$")
_NUMBERED = re.compile(
    r"(re|im|)(s|b|j|samples?|jk|jack|jackknife|bs|boot|bootstrap|rep|replica|cfg|cov|stat|)(\d+)"
)


def words(name: str) -> list[str]:
    """The lower-case words of a name, without its unit, arguments or typesetting."""
    text = tidy(name).lower()
    text = _UNIT.sub("", re.split(PLUS_MINUS, text)[0].strip() or "error" * bool(text))
    text = re.sub(r"(?<=\S)\s*\(\s*(?:x|z|nu|ν)\s*(?:,[^)]*)?\)", "", text)
    return re.findall(r"[^\W_]+", text)


def key(name: str) -> str:
    return "".join(words(name))


def unit(name: str) -> str:
    match = _UNIT.search(tidy(name).lower())
    return match[1] if match else ""


def role(name: str) -> str:
    """What a column holds, judged by its name alone; empty if the name is unknown."""
    if re.fullmatch(r"z\W+(a|lattice units)\W*", name.strip().lower()):
        return "z/a"
    if moment_order(name):
        return ""
    joined = key(name)
    if not joined or joined.startswith("unnamed"):
        return "skip"
    if joined in _ROLES:
        return _ROLES[joined]
    return "" if error_subject(name) is None else "error"


def error_subject(name: str) -> str | None:
    """For an error column, the rest of its name, as in ``re`` for ``Re_err``. Otherwise None."""
    parts = words(name)
    rest = [part for part in parts if not _ERROR_WORD.fullmatch(part.rstrip("0123456789"))]
    if len(rest) < len(parts):
        return "".join(rest)
    joined = "".join(parts)
    for pattern in (rf"(.+?)(?:{_ERROR})", rf"(?:{_ERROR})(.+)", "[de](y|re|im|value|val)"):
        match = re.fullmatch(pattern, joined)
        if match and (match[1] in _ROLES or re.fullmatch(_ERROR, match[1])):
            return match[1]
    return None


def is_total(name: str) -> bool:
    return bool({"tot", "total", "combined"} & set(words(name)))


def error_side(name: str) -> tuple[str, str] | None:
    """For one half of an asymmetric error, the name that it shares with the other, and its side."""
    sides = r"(?<![+/])[+-]|plus|minus|up(?:per)?|down|dn|lo(?:w|wer)?|hi(?:gh)?"
    match = re.fullmatch(rf"(.*?)[\s_]*({sides})", tidy(name).lower())
    return (match[1], match[2]) if match else None


def numbered(name: str) -> tuple[str, str] | None:
    """For a name such as ``re_jk12``, the part it belongs to and its stem."""
    match = _NUMBERED.fullmatch(key(name))
    return (match[1], match[2]) if match else None


def moment_order(label: str) -> int | None:
    """n for a label such as <1>, <x> or <x^2>."""
    text = re.sub(r"\\langle|[⟨〈]", "<", re.sub(r"\\rangle|[⟩〉]", ">", tidy(label)))
    match = re.fullmatch(r"<(?:1|(x)(?:\^|\*\*)?(\d*))>(?:_.*)?", re.sub(r"\s", "", text).lower())
    return match and 1 + (int(match[2] or 1) if match[1] else 0)


def combination(label: str) -> str:
    text = re.sub(r"\s", "", tidy(label).lower()).replace("\\barq", "qbar").replace("q̄", "qbar")
    synonyms = {"": "q", "nan": "q", "plus": "q+qbar", "q+": "q+qbar"}
    return {**synonyms, **dict.fromkeys(("minus", "q-", "valence"), "q-qbar")}.get(text, text)


def complex_part(label: str) -> str:
    """``re`` or ``im`` if the label names exactly one of them, as ``qpdf-imag`` does."""
    found = {_ROLES.get(word) for word in re.findall("[a-z]+", label.lower())} & {"re", "im"}
    return str(found.pop()) if len(found) == 1 else ""
