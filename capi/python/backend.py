"""Builds the wheel. Any published backend would have to be fetched first, and then pip could not work offline."""

import base64
import hashlib
import tarfile
import tomllib
import zipfile
from pathlib import Path

PROJECT = tomllib.loads(Path("pyproject.toml").read_text())["project"]
STEM = f"{PROJECT['name']}-{PROJECT['version']}"
SOURCES = sorted(path for path in Path("secant").iterdir() if path.is_file())


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    metadata = [
        "Metadata-Version: 2.1",
        f"Name: {PROJECT['name']}",
        f"Version: {PROJECT['version']}",
        f"Summary: {PROJECT['description']}",
        f"Requires-Python: {PROJECT['requires-python']}",
        *(f"Requires-Dist: {name}" for name in PROJECT["dependencies"]),
    ]
    files = {path.as_posix(): path.read_bytes() for path in SOURCES}
    files[f"{STEM}.dist-info/METADATA"] = "\n".join(metadata).encode() + b"\n"
    files[f"{STEM}.dist-info/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record += f"{name},sha256={digest},{len(content)}\n"
    files[f"{STEM}.dist-info/RECORD"] = f"{record}{STEM}.dist-info/RECORD,,\n".encode()

    wheel_name = f"{STEM}-py3-none-any.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel_name), "w") as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return wheel_name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{STEM}.tar.gz"), "w:gz") as archive:
        for path in [Path("pyproject.toml"), Path("backend.py"), *SOURCES]:
            archive.add(path, f"{STEM}/{path.as_posix()}")
    return f"{STEM}.tar.gz"
