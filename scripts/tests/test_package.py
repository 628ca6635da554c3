"""The release archive."""

import shutil
import zipfile

from support import HALTIFF, ROOT, ScriptTest


class Archive(ScriptTest):
    def test_it_works_unpacked_elsewhere(self) -> None:
        self.call(ROOT / "scripts/package", "--haltiff", HALTIFF, "--out", "haltiff.zip")
        with zipfile.ZipFile(self.folder / "haltiff.zip") as archive:
            self.assertEqual({name.split("/")[0] for name in archive.namelist()}, {"haltiff"})
            # Unlike unzip, Python does not apply the modes.
            for entry in archive.infolist():
                archive.extract(entry, self.folder)
                (self.folder / entry.filename).chmod(entry.external_attr >> 16)
        unpacked = self.folder / "haltiff"
        program = unpacked / "bin/haltiff"

        shutil.copy(ROOT / "benchmarks/paper/euclid.c", self.folder)
        answer = self.call(program, "euclid.c", env={}).stdout
        self.assertIn("terminates iff", answer)
        self.assertTrue(answer.endswith("Verification result: FALSE(termination)\n"), answer)
        self.assertIn(f"{unpacked}/bin/../lib/libz3.so", self.call("ldd", program).stdout)
        self.call(unpacked / "smoketest.sh")

        self.assertIn("--timeout", (unpacked / "completions/haltiff.bash").read_text())
        for pattern in (
            "LICENSE",
            "README",
            "README.md",
            "licenses/Z3.txt",
            "licenses/lang-c-*/*",
            "toolinfo/haltiff.py",
        ):
            self.assertTrue(any(unpacked.glob(pattern)), pattern)
