"""Telling by their content which files an earlier release wrote, since it kept no record of them.

What is written here describes released files, so nothing may be taken out when the report changes.
"""

import base64
import re
from collections.abc import Iterator
from pathlib import Path

_TITLES = (
    rb'(Reproducing "Matching Consecutive Subpatterns Over Streaming Time Series"'
    rb"|Matching methods on your own grid)"
)
_APPENDIX = rb"Appendix: the rules, the tables and the machine"
_LATEX = rb"% Written by elb, which replaces this file\."
# For each pattern of names, how such a file of ours begins.
_REPORT = {
    "REPORT.md": rb"# " + _TITLES,
    "report.html": rb"(?s)<!DOCTYPE html>.{0,200}<title>" + _TITLES,
    "APPENDIX.md": rb"# " + _APPENDIX,
    "appendix.html": rb"(?s)<!DOCTYPE html>.{0,200}<title>" + _APPENDIX,
    "results.csv": rb"dataset,stream,stream_length,seed,p,threshold_ratio,",
    "table1.csv": rb"label,p,method,total_ns,pruning_ns,pruning_power,",
    "wind.csv": rb"dataset,label,p,seed,event_offset,lowest_threshold,",
    "stress.csv": rb"stream,p,method,seeds,datasets,speedup,",
    "archive_winners.csv": rb"dataset,stream,p,.*least_work,fastest,",
    "verdicts.csv": rb"number,claim,verdict,rule,result,numbers",
    "grid.csv": rb"label,.*method,matches,pruning_power,total_ns,",
    "tables/*.tex": _LATEX,
}
_COMPARISON = {
    "COMPARISON.md": rb"# Two runs side by side\n",
    "comparison.csv": rb"label,.*method,total_ns_a,total_ns_b,time_ratio,",
    "comparison/*.tex": _LATEX,
}


def _files_that_begin(folder: Path, beginnings: dict[str, bytes]) -> Iterator[Path]:
    for pattern, beginning in beginnings.items():
        for file in filter(Path.is_file, folder.glob(pattern)):
            with file.open("rb") as opened:
                if re.match(beginning, opened.read(4096)):
                    yield file


def _figures(folder: Path, page: bytes) -> Iterator[Path]:
    """Our page holds a copy of each PNG file. The PDF beside it is ours if it has no date."""
    for png in filter(Path.is_file, folder.glob("figures/*.png")):
        if b"base64," + base64.b64encode(png.read_bytes()) + b'"' not in page:
            continue
        yield png
        pdf = png.with_suffix(".pdf")
        content = pdf.read_bytes() if pdf.is_file() else b""
        if b"/Creator (Matplotlib" in content and b"/CreationDate" not in content:
            yield pdf


def report_files(folder: Path) -> list[Path]:
    files = list(_files_that_begin(folder, _REPORT))
    for page in (folder / "report.html", folder / "appendix.html"):
        if page in files:
            files += _figures(folder, page.read_bytes())
    return files


def comparison_files(folder: Path) -> list[Path]:
    return list(_files_that_begin(folder, _COMPARISON))
