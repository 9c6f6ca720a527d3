"""Writing a result's files: all of them, whole, or none."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import permutations
from os import PathLike
from pathlib import Path

from quasipdf.core.errors import InputError
from quasipdf.data._observations import MatrixElements
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._closure import ClosureTest
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.outputs import _hepdata, _lhapdf
from quasipdf.outputs._elements import to_npz
from quasipdf.outputs._json import to_csv, to_json
from quasipdf.outputs._latex import to_latex

TABLES = (".json", ".csv", ".tex")
ELEMENTS = (".npz",)
FIGURES = (".pdf", ".png", ".svg")

_Path = str | PathLike[str]
_Result = Reconstruction | JointReconstruction


def check_file(path: _Path, suffixes: tuple[str, ...]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: cannot tell the format. End the name in {' or '.join(suffixes)}."
        )
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a directory. Give the name of a file.")
    _check_parent(path)


def check_set(directory: _Path) -> None:
    """An existing directory is replaced only if it holds nothing but a set of the same name."""
    _check_folder(directory, partial(_lhapdf.is_member, Path(directory).resolve().name))


def check_submission(directory: _Path) -> None:
    _check_folder(directory, _hepdata.is_member)
    if [file.name for file in Path(directory).glob("*")] == ["submission.yaml"]:
        raise InputError(f"{directory}: it holds another submission. Name a new directory.")


def check_apart(places: Iterable[_Path]) -> None:
    """A folder is replaced whole, so an output within it would be lost."""
    for one, other in permutations(places, 2):
        if Path(other).resolve().is_relative_to(Path(one).resolve()):
            raise InputError(f"{one}: another output goes there. Give each its own place.")


def _check_folder(directory: _Path, is_ours: Callable[[str], bool]) -> None:
    _check_parent(directory)
    path = Path(directory).resolve()
    if path.exists() and not (path.is_dir() and all(is_ours(file.name) for file in path.iterdir())):
        raise InputError(f"{directory}: it exists and holds other things. Name a new directory.")


def _check_parent(path: _Path) -> None:
    if not Path(path).resolve().parent.is_dir():
        raise InputError(f"{path}: the directory does not exist. Create it first.")


def save(
    result: _Result,
    paths: Iterable[_Path],
    lhapdf: _Path | None = None,
    flavor: str | int | None = None,
    particle: int | None = None,
    ioffe_time: bool = False,
    hepdata: _Path | None = None,
) -> None:
    contents: list[tuple[_Path, bytes | dict[str, str]]] = [
        (path, _render(result, path, ioffe_time)) for path in map(os.path.expanduser, paths)
    ]
    if lhapdf is not None:
        lhapdf = os.path.expanduser(lhapdf)
        check_set(lhapdf)
        folder = Path(lhapdf).resolve()
        if isinstance(result, Reconstruction):
            contents.append((lhapdf, _lhapdf.lhapdf_files(result, folder.name, flavor, particle)))
        else:
            for name, files in _lhapdf.joint_sets(result, folder.name, particle).items():
                check_set(folder.with_name(name))
                contents.append((folder.with_name(name), files))
    if hepdata is not None:
        check_submission(hepdata := os.path.expanduser(hepdata))
        contents.append((hepdata, _hepdata.hepdata_files(result)))
    check_apart(place for place, _ in contents)
    write_all(dict(contents))


def save_comparison(results: Mapping[str, _Result], path: str, with_ratios: bool) -> None:
    """``results`` are by their files, which name those that have no label of their own."""
    from quasipdf.outputs.figures._compare import compare
    from quasipdf.outputs.figures._page import render_alone

    curves = [
        (file, own)
        for file, result in results.items()
        for own in ([result] if isinstance(result, Reconstruction) else result.channels.values())
    ]
    titles = [own._title for _, own in curves]
    labelled = {
        title if title and titles.count(title) == 1 else f"{file} {title}".strip(): own
        for title, (file, own) in zip(titles, curves, strict=True)
    }
    plot = partial(compare, ratio_to=next(iter(labelled)) if with_ratios else None)
    content = render_alone(
        5.2 if with_ratios else 4.2, plot, labelled, Path(path).suffix.lower()[1:]
    )
    write_all({os.path.expanduser(path): content})


def save_closure(test: ClosureTest, paths: Iterable[_Path]) -> None:
    contents: dict[_Path, bytes] = {}
    for path in map(os.path.expanduser, paths):
        check_file(path, (".csv", *FIGURES))
        if (suffix := Path(path).suffix.lower()) in FIGURES:
            from quasipdf.outputs.figures._page import render_closure

            contents[path] = render_closure(test, suffix[1:])
        else:
            contents[path] = to_csv(test.columns(), test.label).encode()
    write_all(contents)


def save_elements(parts: Sequence[MatrixElements], path: _Path) -> None:
    check_file(path := os.path.expanduser(path), ELEMENTS)
    write_all({path: to_npz(parts)})


def _render(result: _Result, path: _Path, ioffe_time: bool) -> bytes:
    check_file(path, TABLES + FIGURES)
    suffix = Path(path).suffix.lower()
    if suffix in FIGURES:
        from quasipdf.outputs.figures._page import render

        return render(result, suffix[1:], ioffe_time)
    if suffix == ".csv":
        # Released files end in the label, so the budget's columns follow it.
        later = len(result.budget) if isinstance(result, Reconstruction) else 0
        return to_csv(result.columns(), result.label, later).encode()
    return (to_json if suffix == ".json" else to_latex)(result).encode()


def write_all(contents: Mapping[_Path, bytes | dict[str, str]]) -> None:
    """Write each file or directory beside its place, and only then move them all in."""
    path: _Path = ""
    try:
        with ExitStack() as cleanup:
            moves = {}
            for path, content in contents.items():
                target = Path(path).resolve()
                scratch = tempfile.TemporaryDirectory(prefix=".quasipdf-", dir=target.parent)
                staged = Path(cleanup.enter_context(scratch)) / "new"
                if isinstance(content, bytes):
                    staged.write_bytes(content)
                else:
                    staged.mkdir()
                    for name, text in content.items():
                        (staged / name).write_bytes(text.encode())
                if target.exists():
                    shutil.copymode(target, staged)
                moves[path] = staged, target
            with _uninterrupted():
                for path in moves:
                    _move(*moves[path])
                cleanup.close()
    except OSError as cause:
        raise InputError(
            f"{path}: cannot write ({cause.strerror}). Choose another place."
        ) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C to the end of the block. Only the main thread ever receives it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and signal.getsignal(signal.SIGINT)):
        yield
        return
    received: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if received:
            signal.raise_signal(signal.SIGINT)


def _move(staged: Path, target: Path) -> None:
    if not target.is_dir():
        os.replace(staged, target)
        return
    old = target.rename(staged.with_name("old"))
    try:
        staged.rename(target)
    except BaseException:
        old.rename(target)
        raise
