"""Checks that every released name still means what it did, and that the bindings cover the header."""

import re
import sys
from pathlib import Path

import secant
from secant import _library

ROOT = Path(__file__).parents[2]
HEADER = (ROOT / "include/secant/secant.h").read_text()
CONSTANTS = {name: int(value) for name, value in re.findall(r"#define (SECANT_\w+) \(?(-?\d+)", HEADER)}
FUNCTIONS = re.findall(r"\nSECANT_API [^(]*?(secant_\w+)\(", HEADER)
# Fortran ignores letter case, so it would take these functions for constants. It has other names for them.
RENAMED = {"secant_root", "secant_least_squares"}


def present_names() -> set[str]:
    names = {f"constant {name} {value}" for name, value in CONSTANTS.items() if "VERSION" not in name}
    names |= {f"function {name}" for name in FUNCTIONS}
    names |= {f"python {name}" for name in secant.__all__}
    for option in secant.options():
        names.add(f"option {option.name} {option.type.name.lower()}")
        if option.type == _library.Type.WORD:
            names |= {f"word {option.name} {word}" for word in option.rule.split(", ")}
    table = "".join((ROOT / "capi" / file).read_text().partition("std::to_array<Result>")[2].partition("\n});")[0]
                    for file in ("results.cpp", "many.cpp"))
    return names | {f"result {name}" for name in re.findall(r'\{(?:\.name = )?"(\w+)"', table)}


def faults() -> list[str]:
    pinned = set((ROOT / "tests/abi/names.txt").read_text().splitlines())
    present = present_names()
    found = [f"released, but changed or gone: {name}" for name in sorted(pinned - present)]
    found += [f"new; add it to tests/abi/names.txt: {name}" for name in sorted(present - pinned)]

    bindings = (ROOT / "capi/fortran/secant_c.f90").read_text()
    module = (ROOT / "capi/fortran/secant.f90").read_text()
    public = set(re.findall(r"\w+", " ".join(re.findall(r"public :: (.*)", module))))
    wrappers = module + bindings.partition("end module")[2]
    for name in FUNCTIONS:
        wrapped = f"c_{name.removeprefix('secant_')}(" in wrappers
        if f"name='{name}'" not in bindings or not wrapped or (name not in public and name not in RENAMED):
            found.append(f"Fortran lacks {name}")
        if name not in _library.SIGNATURES:
            found.append(f"Python lacks {name}")

    python = {f"SECANT_TYPE_{member.name}": int(member) for member in _library.Type}
    for group in (secant.Problem, secant.Status, secant.Update):
        python |= {f"SECANT_{member.name}": int(member) for member in group}
    for name, value in CONSTANTS.items():
        if f":: {name} = {value}\n" not in bindings or name not in public:
            found.append(f"Fortran lacks {name} = {value}")
        if python.get(name) != value and "VERSION" not in name:
            found.append(f"Python lacks {name} = {value}")

    for member in secant.Status:
        if _library.library().secant_status_name(member).decode() != member.name:
            found.append(f"secant_status_name does not know {member.name}")
    version = ".".join(str(CONSTANTS[f"SECANT_VERSION_{part}"]) for part in ("MAJOR", "MINOR", "PATCH"))
    if secant.version() != version or f'"{version}"' not in (ROOT / "capi/python/pyproject.toml").read_text():
        found.append(f"the library or the Python package is not version {version}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
