"""The conditions that a report's numbers were measured under, and what to beware of in them."""

from collections.abc import Iterator

import pandas as pd

from elb.bench.config.settings import machine_kind
from elb.bench.results.estimates import NOISY_SPREAD
from elb.bench.results.stored_cell import StoredCell
from elb.report.render.markup import escape
from elb.report.shared.dataset_rows import STAND_IN_SOURCES
from elb.report.shared.setups import cell_count, describe_setup, long_enough


def about_the_cells(rows: pd.DataFrame) -> Iterator[str]:
    """Yield what a reader must know of any cells, as plain text."""
    timed = long_enough(rows)
    if not timed.all():
        these = "Some" if timed.any() else "These"
        yield f"{these} streams are too short for timing verdicts, and their times mean little."
    stand_ins = ", ".join(rows[rows.source.isin(STAND_IN_SOURCES)].label.unique())
    if stand_ins:
        yield f"Stand-in or simulated data was used, which is not the paper's: {stand_ins}."
    differences = "; ".join(filter(None, rows.data_difference.unique()))
    if differences:
        yield f"Some data differs from the paper's: {differences}."
    unfinished = cell_count(rows[rows.rounds_left > 0])
    if unfinished:
        yield f"{unfinished} cells lack some of their rounds; run the sweeps again to finish them."
    if rows.shared_machine.any():
        yield "Some cells ran in parallel on one machine, which disturbs their timings."
    if rows.code_version.nunique() > 1:
        yield "The cells come from different versions of the measuring code; rerun the sweeps."
    for method, versions in rows.groupby("method").method_version.nunique().items():
        if versions > 1:
            yield f"The cells come from {versions} versions of {method}; rerun its sweeps."


def about_the_choice(rows: pd.DataFrame, setups: list[pd.DataFrame], what: str) -> Iterator[str]:
    if len(setups) > 1:
        yield (
            f"The folder holds {len(setups)} set-ups (machines, scales or protocols), which are "
            f"never mixed. {what} one: {describe_setup(rows)}."
        )


def machine_section(
    rows: pd.DataFrame, cells: list[StoredCell], setups: list[pd.DataFrame]
) -> Iterator[str]:
    machines = [
        f"{machine_kind(cell['machine'])}, {cell['machine']['memory_gb']} GB" for cell in cells
    ]
    versions = dict.fromkeys(
        f"{name} {version}" for cell in cells for name, version in cell["libraries"].items()
    )
    facts = {
        "Machine": "; ".join(dict.fromkeys(machines)),
        "Versions": ", ".join(versions),
        "Measuring code": ", ".join(rows.code_version.unique()),
        "Cells finished": f"{rows.finished.min()} to {rows.finished.max()}",
        "Rounds or passes a measurement": (
            f"{rows.repetitions.min()} to {rows.repetitions.max()}; "
            f"{(rows.repetitions == 1).sum()} of {len(rows)} rows ran once"
        ),
        "Noisy rows": (
            f"{rows.noisy.sum()} of {len(rows)}, whose quartiles lie more than "
            f"{NOISY_SPREAD:.0%} of the median apart"
        ),
    }
    yield "## Machine and versions"
    yield "\n".join(f"- **{name}:** {escape(fact)}" for name, fact in facts.items())
    if len(setups) > 1:
        yield "`results.csv` holds all set-ups. Choose one with `elb report DIR --setup N`:"
        yield "\n".join(
            f"{number}. {escape(describe_setup(setup))} ({cell_count(setup)} cells)"
            for number, setup in enumerate(setups, start=1)
        )
