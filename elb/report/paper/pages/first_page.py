"""The first page: the answer, one figure, the main claims, advice and the main departures.

It is for someone who has not read the paper, so each term is explained before it is used.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from elb.bench.config.grids import expand
from elb.report.paper.judging.bars import FAILS, HOLDS, INCONCLUSIVE
from elb.report.paper.judging.claims import CLAIMS
from elb.report.paper.judging.verdicts import (
    NOT_MEASURED,
    PARTLY,
    RuleOutcome,
    Verdict,
    verdict_text,
)
from elb.report.paper.pages.advice import advice_section
from elb.report.paper.ratios import NothingToCheckError, lacking_rivals
from elb.report.paper.studies import wind
from elb.report.paper.studies.leads import STRONGEST, LeadPanel, lead_panels
from elb.report.paper.studies.summaries import PAPERS_SPEEDUP
from elb.report.paper.study import PAPER_STREAM, Study
from elb.report.render.markup import (
    block_quotes,
    escape,
    pace_text,
    picture,
    table,
    text_file,
)
from elb.report.shared.setups import cell_count, describe_setup
from elb.support.wording import counted, listed

_TALLY = {
    HOLDS: ("holds", "hold"),
    PARTLY: ("holds partly", "hold partly"),
    FAILS: ("does not hold", "do not hold"),
    INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    NOT_MEASURED: ("was not measured", "were not measured"),
}
_EXACTNESS = {
    HOLDS: "and in our tests it never missed one",
    FAILS: "but in this run some method gave a wrong answer",
    NOT_MEASURED: "but this run could not check its answers",
}
_RIVAL_TEXTS = {
    "SS": "SS is the paper's plain scan, which compares every point of every stretch.",
    "SS-parts": "SS-parts gives a stretch up once one part of the pattern has failed.",
    "SS-early": "SS-early gives it up as soon as it is too far off.",
    "SS-vector": "SS-vector does the same for eight stretches at a time, as ELB does.",
    "MSM": "MSM, which we rebuilt, is the paper's other rival. It tests averages first.",
    STRONGEST: "The strongest rival is whichever of these is fastest in each search.",
}


class Content(NamedTuple):
    """What a report is written from."""

    study: Study
    answer: list[str]  # the opening sentences
    cautions: list[str]
    verdicts: list[Verdict]
    table_1: pd.DataFrame
    stress: pd.DataFrame
    figures: set[str]
    patterns: list[str]  # their pictures, as Markdown
    own: list[str]  # the section on a user's own cells

    def if_drawn(self, name: str, caption: str) -> list[str]:
        return [picture(name, caption)] if name in self.figures else []


def _on_walks(walks: LeadPanel | None) -> str:
    if walks is None:
        return "This run cannot say how fast it is on the paper's synthetic signals."
    return (
        f"On the paper's synthetic signals, which are {walks.name}, it is typically "
        f"{pace_text(walks.leads['SS'].value.median())} a plain scan, and "
        f"{pace_text(walks.leads[STRONGEST].value.median())} the strongest rival that we timed."
    )


def _on_wind(study: Study, on_wind: LeadPanel | None) -> str:
    """Searches differ widely here, so a typical lead would mislead."""
    if on_wind is None:
        return "It cannot say how fast it is on a wind turbine's signals."
    leads = on_wind.leads[STRONGEST].value
    losses = ""
    with suppress(NothingToCheckError):  # the run may lack the wind study
        study_leads = wind.leads(study)
        leads = pd.concat([leads, study_leads.value])
        if study_leads.has_others.any():
            counts = wind.count_wins(study_leads[study_leads.has_others])
            losses = (
                f", and it clearly loses {counts.both_lose} of the {counts.searches} searches in "
                "which the pattern occurs more than once"
            )
    return (
        f"On {on_wind.name} it ranges from {pace_text(leads.max())} the strongest rival to "
        f"{pace_text(leads.min())} it{losses}."
    )


def answer(study: Study, verdicts: list[Verdict]) -> list[str]:
    """Return the three sentences that the report opens with."""
    panels = lead_panels(study)
    misses_no_match = verdicts[0]
    return [
        "The paper proposes a method called ELB to find every stretch of a long signal that "
        f"matches a pattern, {_EXACTNESS[misses_no_match.verdict]}.",
        _on_walks(panels.get("walks")),
        _on_wind(study, panels.get("wind")),
    ]


def _lead(content: Content, panels: dict[str, LeadPanel]) -> Iterator[str]:
    yield "## How far ahead is ELB?"
    if panels:
        yield "![ELB's lead over each rival](figures/lead.png)"
        yield (
            "The figure shows the searches of the paper's Figure 5: each dataset under each norm. "
            "A mark is a median, and its line runs from the worst search to the best. Left of 1, "
            "the rival wins. The title and the answer above give the median of both variants "
            f"together. The dashed line is the {PAPERS_SPEEDUP:.0f} times by which ELB-SEQ beats "
            "the plain scan in the paper's Table 1, on the authors' own turbine data."
        )
    else:
        yield "This run has no times to draw: its streams are too short, or it lacks those cells."
    yield (
        "A pattern consists of consecutive parts, and each may differ from the signal by its own "
        "amount. ELB stands for Equal-Length Blocks. It cuts pattern and signal into *blocks*, and "
        "rules out many stretches with one cheap test. ELB-ELE tests a block's last point, and "
        "ELB-SEQ its mean. These are the rivals:"
    )
    rivals = {line for panel in panels.values() for line in panel.leads}
    if not rivals:
        rivals = {"SS", "MSM"}  # the claims below still name these
    yield "\n".join(f"- {text}" for line, text in _RIVAL_TEXTS.items() if line in rivals)
    if "live" in panels:
        yield (
            "In the last panel, a method must deal with each point before it gets the next, as on "
            "a live stream. Elsewhere it gets the whole signal at once, as in the paper."
        )
    elif panels:
        yield "This run lacks the study in which points arrive one at a time."


def tally(verdicts: list[Verdict]) -> str:
    counts = Counter(verdict.verdict for verdict in verdicts)
    text = listed(
        counted(counts[verdict], singular, plural)
        for verdict, (singular, plural) in _TALLY.items()
        if counts[verdict]
    )
    return f"Of all {len(verdicts)} claims that we checked, {text}."


def _measured_and_needed(outcome: RuleOutcome) -> str:
    if outcome.verdict == NOT_MEASURED or not outcome.rule.has_a_number:
        return outcome.measured
    return f"{outcome.measured} To hold, it must be {outcome.rule.bar}."


def claims_table(verdicts: list[Verdict], study: Study) -> str:
    incomplete_sweeps = study.missing()
    lines = []
    for verdict in verdicts:
        outcomes = verdict.shown_outcomes
        papers = "; ".join(outcome.rule.paper for outcome in outcomes)
        ours = " ".join(dict.fromkeys(map(_measured_and_needed, outcomes)))
        decision = verdict_text(verdict, incomplete_sweeps)
        lines.append([f"{verdict.number}. {verdict.claim}", papers, ours, f"**{decision}**"])
    return table(["Claim", "The paper", "We measured", "Verdict"], lines)


def _main_claims(content: Content) -> Iterator[str]:
    yield "## The main claims"
    yield (
        "A *window* is a stretch of the signal that is as long as the pattern. A *norm* says how "
        "differences make up a distance: L1 adds them, L2 adds their squares, and L∞ takes the "
        "largest. Each claim is tested on the experiment that the paper makes it about, so these "
        "numbers differ from the figure's. Brackets give a 95% interval."
    )
    by_place = {
        claim.main_place: verdict
        for claim, verdict in zip(CLAIMS, content.verdicts, strict=True)
        if claim.main_place
    }
    yield claims_table([by_place[place] for place in sorted(by_place)], content.study)
    yield (
        f"{tally(content.verdicts)} [All verdicts](#verdicts) and "
        "[their rules](#rules-and-numbers) follow below. The rules were revised after results had "
        "been seen."
    )


def repeating_commands(study: Study) -> list[str]:
    first = study.rows.iloc[0]
    scale = first.scale if first.scale in ("smoke", "quick", "paper") else "quick"
    (usual,) = expand([f"scale={scale}"]).cells
    changes = ""
    if first.stream_length != usual.scale.length:
        changes += f" scale.length={first.stream_length}"
    if first.protocol == "paper":
        changes += " protocol=paper"
    folder = f"results/{scale}"
    commands = [f"elb reproduce --scale {scale} --out {folder}{changes}"]
    if len(study.sweep("archive")):
        commands.append(f"elb-bench experiment=archive scale={scale} results_dir={folder}{changes}")
        commands.append(f"elb report {folder}")
    return commands


def _departures(study: Study) -> Iterator[str]:
    yield "## How this differs from the paper"
    yield text_file("elb.report.paper.pages", "main_departures.md")
    yield (
        "[Smaller departures](#smaller-departures) follow below. To repeat this run, install elb "
        "as its README says. The data is downloaded on first use."
    )
    yield "\n".join(["```sh", *repeating_commands(study), "```"])
    yield (
        f"It has {cell_count(study.rows)} searches, each made with several methods. Its set-up is "
        f"{escape(describe_setup(study.rows))}. The paper, by Kang, Wang, Wang, Ding and Wang "
        f"(APWeb-WAIM 2018), used {PAPER_STREAM:,} points."
    )


def first_page(content: Content) -> list[str]:
    archive_picture = content.if_drawn(
        "archive", "ELB's lead against the width of its bounds; one mark a search"
    )
    panels = lead_panels(content.study)
    about_rivals = lacking_rivals(content.study.sweep("norm")) if panels else []
    return [
        " ".join(content.answer),
        *block_quotes([*about_rivals, *content.cautions]),
        *_lead(content, panels),
        *_main_claims(content),
        *advice_section(content.study, archive_picture),
        *_departures(content.study),
    ]
