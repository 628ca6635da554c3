"""That scripts/speed measures and checks answers. No test bounds a time."""

import shutil
from pathlib import Path

from support import HALTIFF, ROOT, ScriptTest

EUCLID = ROOT / "benchmarks/paper/euclid.c"


class Speed(ScriptTest):
    def speed(self, *arguments: str | Path, status: int = 0) -> str:
        return self.call(
            ROOT / "scripts/speed", *arguments, "--repeat=1", "--haltiff", HALTIFF, status=status
        ).stdout

    def test_ratios_are_reported(self) -> None:
        for mode in ("verdict", "exact"):
            self.assertRegex(self.speed(mode, EUCLID), r"haltiff / gcc( +\d+\.\d\d){3}\n")

    def test_a_wrong_answer_fails_and_is_not_fast(self) -> None:
        mislabelled = shutil.copy(EUCLID, self.folder / "euclid_true-termination.c")
        self.assertRegex(self.speed("verdict", mislabelled, status=1), r"haltiff / gcc +inf")

    def test_every_generated_shape_is_decided(self) -> None:
        self.assertEqual(len(self.speed("growth", "--size=2").splitlines()), 11)
