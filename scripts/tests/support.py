"""What the tests of the scripts share."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HALTIFF = Path(os.environ.get("HALTIFF", ROOT / "target/release/haltiff")).resolve()


class ScriptTest(unittest.TestCase):
    """Each test has a working folder of its own, outside the checkout."""

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="haltiff test ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name).resolve()

    def call(
        self, *command: str | Path, status: int = 0, env: dict[str, str] | None = None
    ) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True, timeout=600)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done
