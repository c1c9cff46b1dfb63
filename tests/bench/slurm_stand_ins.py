"""Stand-ins for Slurm's commands, which run each job on this machine.

They keep their state in the folder that holds them. A test steers them with files there: `refuse`
holds an error for sbatch to print, and `hold` keeps the jobs queued.
"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

COMMANDS = "sbatch", "srun", "sacct", "scancel"


def install(folder):
    folder.mkdir()
    for name in COMMANDS:
        script = folder / name
        script.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{__file__}" "$0" "$@"\n')
        script.chmod(0o755)


def scripts(folder):
    """Return what has been submitted, in order."""
    return [path.read_text() for path in sorted(folder.glob("*.sh"))]


def job_count(script):
    array = re.search(r"--array=0-(\d+)", script)
    return int(array[1]) + 1 if array else 1


def _job_ids(array, script):
    if "--array" not in script:
        return [array]
    return [f"{array}_{task}" for task in range(job_count(script))]


def sbatch(folder, path):
    if (folder / "refuse").exists():
        sys.exit((folder / "refuse").read_text())
    array = str(100 + len(scripts(folder)))
    (folder / f"{array}.sh").write_text(Path(path).read_text())
    if not (folder / "hold").exists():
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.Popen([sys.executable, __file__, folder / "node", array], **quiet)
    print(f"Submitted batch job {array}")


def node(folder, array):
    script = folder / f"{array}.sh"
    for job in _job_ids(array, script.read_text()):
        names = {"JOB_ID": array, "NTASKS": "1", "JOB_NUM_NODES": "1", "JOB_NODELIST": "node1"}
        names |= dict.fromkeys(["NODEID", "PROCID", "LOCALID"], "0")
        if job != array:
            names |= {"ARRAY_JOB_ID": array, "ARRAY_TASK_ID": job.partition("_")[2]}
        environment = os.environ | {f"SLURM_{name}": value for name, value in names.items()}
        failed = subprocess.run(["bash", script], env=environment, timeout=200).returncode
        (folder / f"{job}.state").write_text("FAILED" if failed else "COMPLETED")


def srun(folder, *words):
    _unbuffered, _, output, _, error, *command = words
    for path, stream in ((output, sys.stdout), (error, sys.stderr)):
        for mark, name in (("%j", "JOB_ID"), ("%A", "JOB_ID"), ("%a", "ARRAY_TASK_ID")):
            path = path.replace(mark, os.environ.get(f"SLURM_{name}", ""))
        log = Path(path.replace("%t", "0"))
        log.parent.mkdir(parents=True, exist_ok=True)
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), stream.fileno())
    os.execv(command[0], command)


def sacct(folder, *words):
    print("JobID|State|NodeList")
    for script in folder.glob("*.sh"):
        for job in _job_ids(script.stem, script.read_text()):
            state = folder / f"{job}.state"
            print(f"{job}|{state.read_text() if state.exists() else 'PENDING'}|node1")


def scancel(folder, array):
    (folder / "cancelled").write_text(array)


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end in silence if the caller has gone
    called = Path(sys.argv[1])
    globals()[called.name](called.parent, *sys.argv[2:])
