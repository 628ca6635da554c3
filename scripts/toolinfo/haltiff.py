"""BenchExec's tool-info module for haltiff."""

from collections.abc import Iterable

from benchexec import result
from benchexec.tools.template import BaseTool2, ToolNotFoundException, UnsupportedFeatureException

VERDICT = "Verification result: "


class Tool(BaseTool2):
    """haltiff, a termination analyzer for C that says for exactly which inputs a program ends."""

    REQUIRED_PATHS = ["bin", "lib"]  # noqa: RUF012 (BenchExec declares it so)

    def name(self) -> str:
        return "haltiff"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        """The tool directory may be the unpacked archive, or any folder that holds the program."""
        try:
            return str(tool_locator.find_executable("haltiff", subdir="bin"))
        except ToolNotFoundException:
            return str(tool_locator.find_executable("haltiff"))

    def program_files(self, executable: str) -> list[str]:
        return [
            executable,
            *self._program_files_from_executable(executable, self.REQUIRED_PATHS, parent_dir=True),
        ]

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="haltiff"))

    def cmdline(
        self, executable: str, options: list[str], task: BaseTool2.Task, rlimits: BaseTool2.ResourceLimits
    ) -> list[str]:
        facts = task.options or {}
        if facts.get("language", "C") != "C":
            raise UnsupportedFeatureException(f"haltiff reads C, not {facts['language']}")
        seconds = min(filter(None, [rlimits.cputime, rlimits.walltime]), default=None)
        # haltiff's own limits lie just inside BenchExec's, so that it can still print what it has proved.
        defaults = {
            "--spec": task.property_file,
            "--data-model": facts.get("data_model"),
            "--timeout": seconds and seconds - min(seconds / 4, 2),
            "--memory-limit": rlimits.memory and int(rlimits.memory * 0.9 / 1e6),
        }
        given = {option.partition("=")[0] for option in options}
        command = [executable, *options]
        for option, value in defaults.items():
            if value and option not in given:
                command += [option, str(value)]
        return [*command, task.single_input_file]

    def determine_result(self, run: BaseTool2.Run) -> str:
        verdict = self.get_value_from_output(run.output, VERDICT) or ""
        if verdict == "TRUE":
            return result.RESULT_TRUE_PROP
        if verdict == "FALSE(termination)":
            return result.RESULT_FALSE_TERMINATION
        if verdict.startswith("UNKNOWN (timeout"):
            return result.RESULT_TIMEOUT
        return result.RESULT_UNKNOWN if verdict.startswith("UNKNOWN") else result.RESULT_ERROR

    def get_value_from_output(self, output: Iterable[str], identifier: str) -> str | None:
        """The rest of the last line that starts with the identifier, such as `terminates iff`."""
        lines = [line.strip() for line in output if line.strip().startswith(identifier.strip() + " ")]
        return lines[-1].removeprefix(identifier.strip()).strip() if lines else None
