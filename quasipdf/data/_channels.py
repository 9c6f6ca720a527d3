"""The findings and the errors of a joint fit, each with the channel that it concerns."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, collecting


class ByChannel(dict[str, list[Finding]]):
    """What has been reported in each channel. That of a plain fit has an empty name."""

    @contextmanager
    def within(self, name: str) -> Iterator[list[Finding]]:
        try:
            with collecting(self.setdefault(name, [])) as findings:
                yield findings
        except InputError as cause:
            if not name:
                raise
            raise InputError(f"In the channel {name!r}: {cause}") from None


def as_one_list(findings: Mapping[str, Sequence[Finding]]) -> list[Finding]:
    """Each finding once, headed by the names of its channels unless all of them have it."""
    merged = []
    for finding in dict.fromkeys(f for own in findings.values() for f in own):
        names = [name for name in findings if finding in findings[name]]
        heading = f"{', '.join(names)}: " if len(names) < len(findings) else ""
        merged.append(replace(finding, message=heading + finding.message))
    return merged
