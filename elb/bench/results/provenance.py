"""What a measurement was made with: the machine and the libraries."""

import hashlib
import os
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil
from llvmlite.binding import get_host_cpu_features

from elb.kernels.jit import processor

_LIBRARIES = ("elb", "numpy", "numba", "llvmlite", "hydra-core", "aeon", "pandas", "pyarrow")

Machine = dict[str, Any]


def _processor_model() -> str:
    if platform.system() == "Darwin":
        command = ["sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    info = Path("/proc/cpuinfo")
    if info.exists():
        for line in info.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@cache
def machine() -> Machine:
    compiled_for, features = processor()
    if features != get_host_cpu_features().flatten():  # numba was told to use fewer
        compiled_for += f", features {hashlib.sha256(features.encode()).hexdigest()[:6]}"
    return {
        "cpu": f"{_processor_model()} ({compiled_for})",
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
    }


@cache
def libraries() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # a user's own data needs no aeon
            versions[name] = metadata.version(name)
    return versions
