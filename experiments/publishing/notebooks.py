"""Run the notebooks and keep their output, so that a git host shows it."""

import base64
import io
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

from elb.support.atomic import write_text

ROOT = Path(__file__).parents[2]
_INPUTS = ("data/example", "results/published")  # all that a notebook may read from the checkout


def _smaller(png: str) -> str:
    """Keep 256 colours, which takes a third of the bytes."""
    picture = Image.open(io.BytesIO(base64.b64decode(png)))
    out = io.BytesIO()
    picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(out, "png")
    return base64.b64encode(out.getvalue()).decode()


def executed(path: Path, scratch: Path) -> NotebookNode:
    """Run a notebook in an empty folder, and drop progress bars and notes on the machine."""
    for folder in _INPUTS:
        shutil.copytree(ROOT / folder, scratch / folder)
    (scratch / "notebooks").mkdir()
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    resources = {"metadata": {"path": scratch / "notebooks"}}
    NotebookClient(
        notebook, timeout=300, resources=resources, record_timing=False, coalesce_streams=True
    ).execute()
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    data["image/png"] = _smaller(data["image/png"])
    return notebook


if __name__ == "__main__":
    for file in sorted(ROOT.glob("notebooks/*.ipynb")):
        with tempfile.TemporaryDirectory() as empty:
            write_text(file, nbformat.writes(executed(file, Path(empty))) + "\n")
