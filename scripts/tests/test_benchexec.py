"""The tasks of benchmarks/, and the real BenchExec on them."""

import json
import os
import shutil
import sys
from xml.etree import ElementTree

from support import HALTIFF, ROOT, ScriptTest

BENCHMARKS = ROOT / "benchmarks"
MAKE_TASKS = ROOT / "scripts/make-tasks"


class Tasks(ScriptTest):
    def test_they_are_in_step_with_the_expected_answers(self) -> None:
        self.call(MAKE_TASKS, "--check")

    def test_a_changed_answer_and_a_dropped_row_are_noticed(self) -> None:
        copy = shutil.copytree(BENCHMARKS, self.folder / "benchmarks")
        rows = (
            (copy / "expected.tsv")
            .read_text()
            .replace("needle.c\t-\tfalse", "needle.c\t-\ttrue")
            .splitlines()
        )
        (copy / "expected.tsv").write_text("".join(f"{row}\n" for row in rows if "loops/parity.c" not in row))
        complaint = self.call(MAKE_TASKS, "--check", copy, status=1).stderr
        self.assertIn("needle.yml", complaint)
        self.assertIn("parity.yml", complaint)


class BenchExec(ScriptTest):
    def test_it_scores_every_task_correct(self) -> None:
        environment = {**os.environ, "PYTHONPATH": f"{ROOT / '.tools'}:{ROOT / 'scripts'}"}
        # Limits on CPU time and memory need cgroups, which not every machine hands out.
        limits = ["--timelimit", "-1", "--memorylimit", "-1", "--walltimelimit", "60"]
        flags = ["--no-container", "--no-compress-results", "--numOfThreads", "2", *limits]
        benchexec = [sys.executable, "-m", "benchexec.benchexec", str(BENCHMARKS / "haltiff.xml"), *flags]
        self.call(*benchexec, "--tool-directory", HALTIFF.parent, env=environment)

        [results] = self.folder.glob("results/*.results.default.xml")
        runs = {
            run.attrib["name"].split("benchmarks/")[-1]: {
                cell.get("title"): cell.get("value") for cell in run
            }
            for run in ElementTree.parse(results).iter("run")
        }
        tasks = [
            line for line in (BENCHMARKS / "All.set").read_text().splitlines() if not line.startswith("#")
        ]
        self.assertCountEqual(runs, tasks)
        self.assertEqual(
            {task: run["status"] for task, run in runs.items() if run["category"] != "correct"}, {}
        )
        self.assertTrue(runs["paper/euclid.yml"]["precondition"])

        # What BenchExec really writes can be imported.
        self.call(HALTIFF, "bench", "--out", "out", "--import", results, BENCHMARKS / "paper/euclid.yml")
        rows = json.loads((self.folder / "out/results.json").read_text())
        self.assertEqual(
            [(row["imported"], row["status"]) for row in rows], [(None, "right"), (results.name, "right")]
        )
