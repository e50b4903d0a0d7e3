"""Install xlmort as a user would, outside the checkout, and run what needs its packaged files.

    python scripts/try_install.py [SOURCE]

SOURCE is anything that pip installs, such as a git URL. By default a wheel is built for it.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from xlmort.reports.catalogue import TEMPLATES

ROOT = Path(__file__).resolve().parent.parent
COMMANDS = [
    "demo",
    "doctor",
    "build excel -o xlmort.xlam",
    "build calc -o xlmort.oxt",
    *(f"new {name} -o {name}.xlsx" for name in TEMPLATES),
]

with tempfile.TemporaryDirectory() as folder:
    scripts = Path(folder) / "env" / ("Scripts" if os.name == "nt" else "bin")
    venv.create(scripts.parent, with_pip=True)
    pip = [scripts / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if not sys.argv[1:]:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    subprocess.run([*pip, "install", *(sys.argv[1:] or Path(folder).glob("*.whl"))], check=True)
    elsewhere = os.environ | dict.fromkeys(("HOME", "USERPROFILE", "APPDATA"), folder)
    for command in COMMANDS:
        subprocess.run(
            [scripts / "xlmort", *command.split()], cwd=folder, env=elsewhere, check=True
        )
