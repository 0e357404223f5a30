"""What the examples do when something fails. pkg-config and the loader must find an installed library."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
FALLIBLE = re.findall(r"SECANT_API int (secant_\w+)\(", (ROOT / "include/secant/secant.h").read_text())
SYSTEM = {"malloc": "NULL", "fopen": "NULL", "fwrite": "0", "fclose": "EOF", "rename": "-1", "remove": "-1"}
# These keep MPI to this machine, as in tests/install/compare-ranks.
MPIRUN = ("mpirun --allow-run-as-root --oversubscribe --mca plm isolated --mca pml ob1 --mca btl self,vader "
          "--mca oob_tcp_if_include lo --mca odls_base_sigkill_timeout 0 -n 1").split()

# The call whose number is in FAILING_CALL fails, once, so that a later check cannot cover for a missing one. From then
# on stderr goes to a file, since mpirun can lose the last output of a rank that aborts.
INJECTOR = r"""
#include <errno.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
static int fails(int call, const char* kind) {
  static int failed;
  if (failed || call != atoi(getenv("FAILING_CALL"))) return 0;
  if (freopen("errors", "w", stderr) == NULL) abort();
  setbuf(stderr, NULL);
  fprintf(stderr, "<%s fails>\n", kind);
  errno = EIO;
  return failed = 1;
}
static int refuse(const secant_solver* s) { return secant_set_text((secant_solver*)s, "no_such_option", ""); }
"""
REASONS = {"create": "the handle is NULL", "library": "no_such_option", "system": "Input/output error|no memory"}


def injector() -> str:
    def macro(name: str, kind: str, failure: str) -> str:
        return f'#define {name}(s, ...) (fails(__COUNTER__, "{kind}") ? {failure} : {name}(s, ##__VA_ARGS__))\n'

    header = INJECTOR + "".join(macro(name, "system", failure) for name, failure in SYSTEM.items())
    for name in FALLIBLE:
        creates = "create" in name
        header += macro(name, "create", "(secant_create)(s, 0, 0)") if creates else macro(name, "library", "refuse(s)")
    return header


class InDirectory(unittest.TestCase):
    def setUp(self) -> None:
        self.work = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def execute(self, *command: str | Path, **variables: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(command, cwd=self.work, env=os.environ | variables, text=True, capture_output=True,
                              timeout=120)

    def compile(self, source: Path, *flags: str, compiler: str = "gcc") -> Path:
        library = self.execute("pkg-config", "--cflags", "--libs", "secant").stdout.split()
        run = self.execute(compiler, "-O1", *flags, source, *library, "-lm", "-o", source.stem)
        self.assertEqual(run.returncode, 0, run.stderr)
        return self.work / source.stem


class FailedCalls(InDirectory):
    def fail_each_call(self, source: Path, compiler: str = "gcc", launcher: list[str] | None = None) -> None:
        (self.work / "injector.h").write_text(injector())
        program = self.compile(source, "-include", "injector.h", compiler=compiler)
        calls = re.findall(rf"\b({'|'.join([*FALLIBLE, *SYSTEM])})\(", re.sub(r"/\*.*?\*/", "", source.read_text()))
        self.assertGreater(len(calls), 3)
        errors = self.work / "errors"
        for number, name in enumerate(calls):
            with self.subTest(example=source.name, call=number, function=name):
                (self.work / "rosenbrock.checkpoint").unlink(missing_ok=True)
                errors.write_text("")
                run = self.execute(*(launcher or []), program, FAILING_CALL=str(number))
                if not errors.read_text() and source.stem == "checkpoint":
                    # This call is made only on resuming.
                    self.execute(program, "rosenbrock.checkpoint", "5", FAILING_CALL="-1")
                    run = self.execute(program, FAILING_CALL=str(number))
                kind = re.findall(r"<(\w+) fails>", errors.read_text())
                self.assertEqual(len(kind), 1, "the call was never made")
                self.assertEqual(run.returncode, 1)
                self.assertRegex(run.stdout + errors.read_text(), REASONS[kind[0]])

    def test_end_each_serial_example_with_the_reason(self) -> None:
        for source in sorted(EXAMPLES.glob("*.c")):
            if not source.name.startswith("mpi_"):
                self.fail_each_call(source)

    @unittest.skipUnless(shutil.which("mpicc"), "MPI is not installed")
    def test_end_the_mpi_example_with_the_reason(self) -> None:
        self.fail_each_call(EXAMPLES / "mpi_bratu.c", "mpicc", MPIRUN)

    def test_end_the_programs_in_the_manual_with_the_reason(self) -> None:
        for page in (ROOT / "README.md", ROOT / "docs/getting-started.md"):
            source = self.work / f"{page.stem}.c"
            source.write_text(re.findall(r"^```c\n(.*?)^```", page.read_text(), re.M | re.S)[0])
            self.fail_each_call(source)


class CheckpointFile(InDirectory):
    def setUp(self) -> None:
        super().setUp()
        self.program = self.compile(EXAMPLES / "checkpoint.c")
        self.file = self.work / "saved"

    def killed(self) -> bytes:
        self.assertEqual(self.execute(self.program, self.file, "30").returncode, -signal.SIGKILL)
        return self.file.read_bytes()

    def test_that_is_missing_starts_afresh(self) -> None:
        run = self.execute(self.program, self.file)
        self.assertEqual((run.returncode, run.stderr), (0, "starting after 0 evaluations\n"))
        self.assertEqual(list(self.work.glob("saved*")), [])

    def test_that_is_damaged_is_reported_and_left_alone(self) -> None:
        whole = self.killed()
        damaged = {
            "corrupt": whole[:100] + bytes([whole[100] ^ 1]) + whole[101:], "truncated": whole[:len(whole) // 2],
            "empty": b"", "foreign": b"These are somebody's notes, and must be kept.\n",
        }
        for name, content in damaged.items():
            with self.subTest(name):
                self.file.write_bytes(content)
                run = self.execute(self.program, self.file)
                self.assertEqual((run.returncode, run.stdout), (1, ""))
                self.assertRegex(run.stderr, "checkpoint")
                self.assertEqual(self.file.read_bytes(), content)

    def test_that_cannot_be_opened_is_not_replaced(self) -> None:
        # Permissions would not stop root, but a link to itself stops everyone.
        self.file.symlink_to(self.file)
        run = self.execute(self.program, self.file)
        self.assertEqual(run.returncode, 1)
        self.assertIn(str(self.file), run.stderr)
        self.assertTrue(self.file.is_symlink())

    def test_that_cannot_be_written_ends_the_solve_and_keeps_the_last(self) -> None:
        whole = self.killed()
        (self.work / "saved.partial").mkdir()
        run = self.execute(self.program, self.file)
        self.assertEqual(run.returncode, 1)
        self.assertIn("saved.partial: Is a directory", run.stderr)
        self.assertEqual(self.file.read_bytes(), whole)


class Lua(InDirectory):
    def test_each_failed_call_ends_the_example_with_the_reason(self) -> None:
        source = (EXAMPLES / "dlopen.lua").read_text()
        calls = list(re.finditer(r"secant\.secant_(create|start|next|give_residual)\((\w+), [^)]*\)", source))
        self.assertEqual(len(calls), 5)
        for call in calls:
            with self.subTest(call[0]):
                arguments, reason = ("0, 0", "the handle is NULL") if call[1] == "create" else ("nil", "is NULL")
                broken = f"secant.secant_{call[1]}({call[2]}, {arguments})"
                run = self.execute("luajit", "-e", source[:call.start()] + broken + source[call.end():])
                self.assertEqual(run.returncode, 1)
                self.assertIn(reason, run.stderr)


if __name__ == "__main__":
    unittest.main()
