"""Run the notebooks that readers could download from each release, on today's package.

They are taken from the git history, and run in an empty folder. This takes several minutes, so
`make test` checks only what they import.

    python tests/released/run_downloads.py [RELEASE ...]
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

HERE = Path(__file__).parent


def downloads(release, scratch):
    """The first release offered its chapters as they stood, and later ones converted them."""
    archive = subprocess.check_output(["git", "archive", release], cwd=HERE.parents[1])
    subprocess.run(["tar", "-x"], input=archive, cwd=scratch, check=True)
    folder, converter = scratch / "book", scratch / "book" / "_ext" / "standalone.py"
    if converter.exists():
        folder = scratch / "downloads"
        subprocess.run([sys.executable, converter, folder], check=True)
    return sorted(folder.glob("*.ipynb"))


def errors_of(path):
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as empty:
        NotebookClient(notebook, timeout=300, allow_errors=True).execute(cwd=empty)
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [f"{o.ename}: {o.evalue}" for o in outputs if o.output_type == "error"]


def main():
    failed = False
    for release in sys.argv[1:] or sorted(p.parent.name for p in HERE.glob("*/interface.json")):
        with TemporaryDirectory() as scratch:
            for path in downloads(release, Path(scratch)):
                errors = errors_of(path)
                print(release, path.stem, *errors or ["runs"], flush=True)
                failed = failed or bool(errors)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
