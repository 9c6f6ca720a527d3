"""What an input says of itself, and where it says so."""

from typing import Any, NamedTuple

GIVEN = "the options"


class Said(NamedTuple):
    """A value, and where it came from, in words that finish "the value 3 from ..."."""

    value: Any
    origin: str


class Description(NamedTuple):
    """What an input measures, apart from its ensemble. Only a fit can weigh it against others.

    Attributes
    ----------
    source : str
        The file's name, if it has one.
    said : dict of Said
        Such as the hadron, the flavour or the scale, by the quantity's name.
    given : frozenset of str
        The keywords or the reader's options that the user gave.
    unread : tuple of str
        The text of its file that set nothing.
    units : frozenset of str
        Those in which z and Pz were taken.
    guessed : frozenset of str
        ``"z"`` and ``"pz"``, if their units were guessed.
    momenta : object
        How its file counts momenta, and which it had before any were selected.
    """

    source: str
    said: dict[str, Said]
    given: frozenset[str] = frozenset()
    unread: tuple[str, ...] = ()
    units: frozenset[str] = frozenset()
    guessed: frozenset[str] = frozenset()
    momenta: Any = None

    def value(self, name: str) -> Any:
        return self.said[name].value if name in self.said else None
