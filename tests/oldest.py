"""Run the quick tests with the lowest version of each library that pyproject.toml allows.

Those versions go into a folder that comes first on the path, so the test tools are not reinstalled.
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDER = Path(sys.prefix, "oldest")

if __name__ == "__main__":
    allowed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [requirement.replace(">=", "==") for requirement in allowed]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*pip, "--upgrade", "--no-warn-conflicts", "--target", FOLDER, *pins], check=True
    )
    tests = ["--numprocesses", "2", "-m", "not slow", "tests", *sys.argv[1:]]
    environment = os.environ | {"PYTHONPATH": str(FOLDER)}
    sys.exit(subprocess.call([sys.executable, "-m", "pytest", *tests], cwd=ROOT, env=environment))
