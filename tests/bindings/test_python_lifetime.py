"""A handle lasts while Python can reach it, and no longer."""

import copy
import gc
import os
import pickle
import subprocess
import sys
import textwrap
import unittest
from typing import Any
from unittest import mock

import secant
from secant import Problem, Status, _library

PRELUDE = """
import atexit, gc, os, threading
import secant

def make():
    solver = secant.Solver(secant.Problem.ROOT, 2)
    solver.start([3, 4])
    matrix = secant.Matrix(secant.Problem.ROOT, "broyden", 2)
    matrix.reset(2)
    return solver, matrix

def use(solver, matrix, write=os.write):
    write(1, f"{solver.integer('n')} {solver.ask().x.tolist()} {matrix.multiply([1, 2]).tolist()}".encode())

class Owner:
    def __init__(self, handles):
        self.handles, self.cycle = handles, self

    def __del__(self, use=use):
        use(*self.handles)
"""
USED = "2 [3.0, 4.0] [2.0, 4.0]"


class Lifetime(unittest.TestCase):
    def assert_prints(self, script: str, expected: str) -> None:
        # glibc then overwrites what is freed, so that a use of it cannot go unnoticed.
        poison = {"MALLOC_PERTURB_": "165", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
        run = subprocess.run([sys.executable, "-c", PRELUDE + textwrap.dedent(script)], text=True,
                             capture_output=True, env=os.environ | poison, timeout=120)
        self.assertEqual((run.returncode, run.stderr, run.stdout), (0, "", expected))

    def test_handles_work_in_an_atexit_handler(self) -> None:
        self.assert_prints("atexit.register(lambda: use(*handles)); handles = make()", USED)

    def test_handles_work_while_the_interpreter_ends(self) -> None:
        self.assert_prints("owner = Owner(make())", USED)

    def test_handles_work_in_the_finalizer_of_a_garbage_cycle(self) -> None:
        self.assert_prints("Owner(make()); gc.collect()", USED)

    def test_close_waits_for_a_call_in_another_thread(self) -> None:
        self.assert_prints("""
            import numpy as np
            solver = secant.Solver(secant.Problem.ROOT, 700, derivatives="first")
            solver.start(np.zeros(700))
            for reply in (np.ones(700), np.random.default_rng(1).normal(size=(700, 700))):
                solver.ask()
                solver.tell(reply)
            asking = threading.Event()

            def factor():
                asking.set()
                try:
                    solver.ask()
                except secant.SecantError as error:
                    assert "closed" in str(error), error

            thread = threading.Thread(target=factor)
            thread.start()
            asking.wait()
            thread.join(0.002)
            solver.close()
            thread.join()
            print(solver.message)
        """, "the handle is closed\n")

    def test_a_closed_solver_says_so(self) -> None:
        with secant.Solver(Problem.ROOT, 1) as solver:
            solver.start([1])
            solver.ask()
        solver.close()
        calls: list[Any] = [
            solver.ask, solver.save, solver.fail, solver.stop, lambda: solver.tell([1]), lambda: solver.x,
            lambda: solver.set(memory=3, batch=2), lambda: solver.start([1]), lambda: solver.restore(b""),
        ]
        for call in calls:
            with self.assertRaisesRegex(secant.SecantError, "closed") as caught:
                call()
            self.assertEqual(caught.exception.status, Status.ERROR_NULL)

    def test_each_handle_is_freed_once(self) -> None:
        c = _library.library()
        with mock.patch.object(c, "secant_destroy", wraps=c.secant_destroy) as solvers, \
                mock.patch.object(c, "secant_matrix_destroy", wraps=c.secant_matrix_destroy) as matrices:
            secant.Solver(Problem.ROOT, 1)
            secant.Solver(Problem.ROOT, 1).close()
            cycle: list[object] = [secant.Solver(Problem.ROOT, 1), copy.copy(secant.Matrix(Problem.ROOT, "auto", 1))]
            cycle.append(cycle)
            del cycle
            gc.collect()
            freed = [sum(call.args[0] is not None for call in spy.call_args_list) for spy in (solvers, matrices)]
        self.assertEqual(freed, [3, 2])

    def test_no_copy_shares_a_handle(self) -> None:
        duplicates: list[Any] = [copy.copy, copy.deepcopy, pickle.dumps]
        for duplicate in duplicates:
            with self.assertRaisesRegex(TypeError, "save"):
                duplicate(secant.Solver(Problem.ROOT, 1))
        matrix = secant.Matrix(Problem.ROOT, "broyden", 1)
        with self.assertRaisesRegex(TypeError, "not pickled"):
            pickle.dumps(matrix)
        twins = [copy.copy(matrix), copy.deepcopy(matrix)]
        matrix.reset(2)
        del matrix
        self.assertEqual([twin.multiply([1])[0] for twin in twins], [1, 1])

    def test_an_error_can_pass_between_processes(self) -> None:
        with self.assertRaises(secant.SecantError) as caught:
            secant.Solver(Problem.ROOT, 1, memory=0)
        twin = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((twin.status, str(twin)), (Status.ERROR_VALUE, str(caught.exception)))


if __name__ == "__main__":
    unittest.main()
