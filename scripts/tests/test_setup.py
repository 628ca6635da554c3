"""scripts/setup and scripts/run, in a copy of the scripts and with a stand-in for cargo."""

import os
import shutil
import zipfile
from pathlib import Path

from support import ROOT, ScriptTest


class Setup(ScriptTest):
    def setUp(self) -> None:
        super().setUp()
        self.checkout = self.folder / "checkout"
        shutil.copytree(ROOT / "scripts", self.checkout / "scripts")
        self.path = self.folder / "bin"
        self.path.mkdir()

    def script(self, file: Path, body: str) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"#!/bin/sh\n{body}\n")
        file.chmod(0o755)

    def test_each_missing_prerequisite_is_named(self) -> None:
        for tool in ("bash", "dirname", "realpath", "uname", "mkdir", "flock", "mktemp", "rm"):
            (self.path / tool).symlink_to(shutil.which(tool) or tool)
        for message, remedy in (
            ("Rust", "cargo"),
            ("C compiler", "cc"),
            ("Python 3", "python3"),
            ("pip", "pip"),
        ):
            done = self.call(self.checkout / "scripts/run", status=2, env={"PATH": str(self.path)})
            self.assertIn(f"{message} is missing", done.stderr)
            self.script(self.path / remedy, "exit 1")

    def test_a_wheel_with_another_hash_is_not_unpacked(self) -> None:
        with zipfile.ZipFile(self.folder / "z3_solver-5.5.0.0-py3-none-any.whl", "w") as wheel:
            wheel.writestr("z3/lib/libz3.so.5.5", "not Z3")
            info = "z3_solver-5.5.0.0.dist-info"
            wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: z3-solver\nVersion: 5.5.0.0\n")
            wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
        offline = {**os.environ, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": self.folder.as_uri()}
        self.assertIn("SHA-256", self.call(self.checkout / "scripts/setup", status=2, env=offline).stderr)
        self.assertEqual(list((self.checkout / ".z3").iterdir()), [])

    def test_run_builds_in_the_checkout_but_runs_in_the_working_folder(self) -> None:
        for library in ("libz3.so", "libz3.so.5.5"):
            self.script(self.checkout / ".z3/lib" / library, "")
        self.script(self.path / "cargo", 'echo "building in $PWD"')
        self.script(self.checkout / "target/release/haltiff", 'echo "$1 in $PWD"; exit 7')
        (self.path / "haltiff").symlink_to(self.checkout / "scripts/run")
        done = self.call("haltiff", "a b.c", status=7, env={"PATH": f"{self.path}:{os.environ['PATH']}"})
        self.assertEqual(done.stdout, f"a b.c in {self.folder}\n")
        self.assertEqual(done.stderr, f"building in {self.checkout}\n")
