"""What an input says of itself, and where it says so."""

from typing import Any, NamedTuple


class Said(NamedTuple):
    """A value, and where it came from, in words that finish "the value 3 from ..."."""

    value: Any
    origin: str


class Description(NamedTuple):
    """What a file says that only the fit can weigh.

    Attributes
    ----------
    source : str
        The file's name.
    said : dict of Said
        Such as the operator or the scale, by the option's name.
    mentions : frozenset of str
        Words in its free text, such as "helicity", that the fit should not contradict.
    guessed : frozenset of str
        ``"z"`` and ``"pz"``, if their units were guessed.
    """

    source: str
    said: dict[str, Said]
    mentions: frozenset[str] = frozenset()
    guessed: frozenset[str] = frozenset()
