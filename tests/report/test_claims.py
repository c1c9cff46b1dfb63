"""The rules, on made-up rows in which every claim is true, and then one is made false."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

from elb.bench.config.grids import EXPERIMENTS, experiment_cells
from elb.bench.results.rows import BASELINES, COORDINATES, PLACE, SETUP
from elb.report.paper.judging.claims import CLAIMS, judge_all
from elb.report.paper.judging.verdicts import judge
from elb.report.paper.pages import document
from elb.report.paper.pages.verdict_table import verdict_table
from elb.report.paper.questions import advice
from elb.report.paper.questions.baseline_steps import steps_figure
from elb.report.paper.questions.leads import lead_figure
from elb.report.paper.studies import wind
from elb.report.paper.studies.summaries import papers_table
from elb.report.paper.study import Study
from elb.report.shared.sweep_panel import pruning_height
from elb.report.tables import interval

SCALAR_TIMES = {
    **{"ss": 9000, "ss-parts": 4000, "ss-early": 800, "msm-2": 500, "msm-eager": 40_000},
    **{"elb-ele": 1000, "elb-seq": 100},
}
NUMBERS = range(1, 23)


def as_the_paper_says(cell):
    w = 1000 * cell.block_ratio
    time = (1 + 0.8 / cell.p) * (1 + cell.threshold_ratio) * (1 + 1e3 * cell.occurrence_probability)
    time *= 1 + abs(math.log(cell.block_ratio / 0.065))
    left = (1 + 1 / cell.p) * (1 + cell.block_ratio)
    for method, total, pruning, power, read in (
        ("ss", 5000, 0, 0, 0),
        ("ss-parts", 1000, 0, 0, 0),
        ("ss-early", 200, 0, 0, 0),
        ("ss-vector", 150, 0, 0, math.nan),
        ("msm-1", 4000, 3900, 98, 1),
        ("msm-2", 3950, 3900, 99.5, 1),
        ("msm-max", 3990, 3900, 99.9, 1),
        ("elb-ele", time, 1 / w, 100 - (30 if cell.p == 1 else 2) * left, 1 / w),
        ("elb-seq", time, 0.5, 100 - left, 1),
        ("auto", 1e9, 1e9, 0, math.nan),  # must sway nothing
        *((f"scalar-{name}", total, 0, 0, 1) for name, total in SCALAR_TIMES.items()),
    ):
        yield dict(zip(COORDINATES, cell.coordinates, strict=True)) | {
            "label": cell.dataset.label,
            "source": cell.dataset.source,
            "method": method,
            "mode": cell.mode,
            "pattern_length": 1000,
            "block_size": w,
            "total_ns": float(total),
            "pruning_ns": float(pruning),
            "pruning_power": float(power),
            "samples_read": read,
            "counted_speedup": 5000 / total,
            "same_as_ss": method != "auto",
        }


@cache
def true_rows():
    cells = [cell for name in EXPERIMENTS for cell in experiment_cells(name)]
    rows = pd.DataFrame([row for cell in cells for row in as_the_paper_says(cell)])
    same = {"matches": 5, "scalar_agrees": True, "bounds_compared": 0.0, "margin": 1.01}
    live = {"filter_bytes": 672, "state_bytes": 25_000, "worst_operations": 1021, "floor_ns": 1.0}
    same["other_events"] = 1
    setup = dict.fromkeys(SETUP, "x") | {"stream_length": 10**8, "windows": 10**8}
    return rows.drop_duplicates([*PLACE, "method"]).assign(**same, **setup, **live)


def study(where="p < 0", keep="p > 0", **changes):
    rows = true_rows().copy()
    for column, value in changes.items():
        rows.loc[rows.eval(where), column] = rows.eval(value) if column == "total_ns" else value
    for column, total in zip(BASELINES, (5000, 1000, 200, 150), strict=True):
        rows[column] = total / rows.total_ns
        rows[f"{column}_high"] = rows[column] * rows.margin
    return Study(rows.query(keep))


def verdicts(*arguments, **changes):
    return {verdict.number: verdict.verdict for verdict in judge_all(study(*arguments, **changes))}


def verdict(claim, *arguments, **changes):
    return judge(claim, CLAIMS[claim - 1], study(*arguments, **changes))


def test_all_hold_when_the_paper_is_right():
    assert verdicts() == dict.fromkeys(NUMBERS, "holds")


ELB, ELE, SEQ = "method in ['elb-ele', 'elb-seq']", "method == 'elb-ele'", "method == 'elb-seq'"
ECG = "dataset == 'ecg'"
FAILS = "does not hold"


@pytest.mark.parametrize(
    ("claim", "where", "changes", "wanted"),
    [
        (1, "method == 'msm-2' and seed == 2 and p == 1", {"same_as_ss": False}, FAILS),
        (1, f"{SEQ} and p == 3", {"matches": 4}, FAILS),
        (1, f"{SEQ} and p == 3", {"scalar_agrees": False}, FAILS),
        (2, ELB, {"total_ns": "600"}, FAILS),
        (2, "method == 'msm-1'", {"total_ns": "10"}, "holds"),  # each rival has its own verdict
        (22, "method == 'msm-1'", {"total_ns": "10"}, FAILS),
        (2, f"{ELB} and occurrence_probability != 1e-4", {"total_ns": "900"}, "holds"),
        (3, f"{ELB} and p > 3", {"total_ns": "50"}, FAILS),
        (3, ELB, {"total_ns": "5000 * (1 + 1 / p)"}, FAILS),  # a loss that shrinks
        (3, ELB, {"total_ns": "3000 * (1 + 1 / p)"}, "holds"),  # a loss that becomes a lead
        (4, ELE, {"pruning_power": 90, "total_ns": "50"}, FAILS),
        (4, ELE, {"pruning_power": 90}, "partly"),
        (5, SEQ, {"total_ns": "50"}, FAILS),
        (5, ELE, {"total_ns": "50"}, FAILS),
        (6, f"{ELB} and threshold_ratio == 0.3", {"total_ns": "50"}, FAILS),
        (6, f"{ELE} and threshold_ratio == 0.3 and {ECG}", {"total_ns": "50"}, "holds"),
        (7, ELB, {"total_ns": "1"}, FAILS),
        (7, f"{ELB} and occurrence_probability == 5e-5", {"total_ns": "3"}, "holds"),  # a mere dip
        (8, f"{ELB} and block_ratio == 0.25", {"total_ns": "1"}, FAILS),
        (9, "method == 'msm-2'", {"pruning_power": 50, "pruning_ns": 1}, FAILS),
        (9, "method == 'msm-2'", {"pruning_ns": 1}, FAILS),
        (9, "method == 'msm-2'", {"pruning_power": 50}, "partly"),
        (10, ELE, {"samples_read": 1}, "partly"),
        (10, f"{ELB} and block_ratio < 0.03", {"bounds_compared": 99}, "holds"),  # an upper bound
        (10, f"{ELB} and block_ratio > 0.2", {"bounds_compared": 99}, FAILS),
        (10, ELB, {"pruning_ns": 1}, "holds"),  # times have no say
        (11, f"{ELB} and p == 1 and stream == 'replay'", {"total_ns": "9000"}, FAILS),
        (11, f"{ELE} and p == 1", {"total_ns": "9000"}, "holds"),
        (12, f"{SEQ} and p == 1", {"total_ns": "9000"}, FAILS),
        (13, f"{ELB} and occurrence_probability == 1e-3", {"total_ns": "4500"}, FAILS),
        (13, f"{ELE} and occurrence_probability == 1e-3 and {ECG}", {"total_ns": "4500"}, FAILS),
        (14, f"{ELB} and threshold_ratio == 0.3", {"total_ns": "4500"}, FAILS),
        (14, f"{ELE} and threshold_ratio == 0.3 and {ECG}", {"total_ns": "4500"}, "holds"),
        (15, ELE, {"pruning_power": 99.9}, FAILS),
        (16, ELE, {"pruning_ns": 9, "samples_read": 9}, FAILS),
        (17, f"{ELB} and p > 3", {"pruning_power": 1}, FAILS),
        (18, f"{ELB} and block_ratio == 0.01", {"pruning_power": 1}, FAILS),
        (19, f"{ELB} and block_ratio == 0.4", {"total_ns": "1"}, "partly"),
        (19, f"{ELB} and block_ratio in [0.01, 0.4]", {"total_ns": "1"}, FAILS),
        (20, ELB, {"filter_bytes": 8000}, FAILS),
        (21, f"{ELE} and mode == 'live'", {"bounds_compared": 0.4}, "partly"),
        (21, f"{ELB} and mode == 'live'", {"bounds_compared": 2}, FAILS),
        (21, f"{ELB} and mode == 'batch'", {"bounds_compared": 2}, "holds"),
        (11, f"{ELB} and mode == 'live'", {"total_ns": "9000"}, "holds"),  # live sways no other
    ],
)
def test_a_false_claim_is_caught(claim, where, changes, wanted):
    assert verdict(claim, where, **changes).verdict == wanted


def test_an_interval_that_spans_the_bar_is_inconclusive():
    unsure = verdict(13, f"{ELE} and {ECG}", total_ns="3950")
    assert (unsure.verdict, unsure.at_worst, unsure.at_best) == ("inconclusive", FAILS, "holds")
    assert verdict(5, ELB, margin=9).verdict == "inconclusive"
    assert verdict(5, f"{ELB} and threshold_ratio == 0.1 and {ECG}", margin=9).verdict == "holds"


def test_a_verdict_names_the_part_that_fails_and_a_tendency_its_exceptions():
    partly = verdict(19, f"{ELB} and block_ratio == 0.4", total_ns="1")
    assert partly.text == "partly: not for large blocks"
    (text,) = verdict_table([verdict(14, f"{ELE} and {ECG}", total_ns="7900")], []).numbers
    assert text.endswith(" Of 8 cases, these clearly miss the bar: ELB-ELE on ECG (0.500).")


def test_no_rule_asks_more_than_the_papers_own_table_gives():
    """Every dataset gets the numbers of Table 1: those under L∞ there, and else those under L1."""
    rows = true_rows().assign(table_p=lambda rows: rows.p.where(rows.p == math.inf, 1))
    papers = papers_table().rename(columns={"p": "table_p"})
    rows = rows.merge(papers, on=["table_p", "method"])
    for column in ("total_ns", "pruning_ns", "pruning_power", "speedup"):
        rows[column] = rows[f"paper_{column}"]
    # The least that ELB can compare: once for a pruned group, and for each of 20 blocks otherwise.
    rows["bounds_compared"] = (20 - 19 * rows.pruning_power / 100) / rows.block_size
    in_the_table = Study(rows.assign(speedup_high=rows.speedup))
    for number in (2, 3, 4, 9, 11, 12, 13, 14, 15, 16, 17, 21, 22):
        assert judge(number, CLAIMS[number - 1], in_the_table).verdict == "holds", number


def test_a_loss_is_worded_as_one():
    lost = verdict(11, f"{ELB} and p == 1 and dataset == 'wind_speed'", total_ns="39500")
    assert verdict_table([lost], []).measured[0] == (
        "At worst, the faster ELB is 10 times slower than the faster of SS and MSM "
        "(ELB-ELE on Wind speed under L1)."
    )


def test_a_worst_case_keeps_the_interval_that_it_has_in_the_rows():
    lost = verdict(12, f"{SEQ} and p == 1 and dataset == 'wind_speed'", total_ns="1000")
    line = verdict_table([lost], []).iloc[0]
    assert (line.value, line.value_high) == pytest.approx((5, 5 * 1.01))
    assert line.margin > 1.01


def answers(rows, by_papers_protocol=None):
    facts = document.answer_facts(rows, judge_all(rows), by_papers_protocol)
    return document.fill_in("answers", facts)


def test_the_answers_follow_the_rows():
    text = answers(study(ELB, total_ns=f"50 + 50 * ({SEQ}) + 900 * (stream == 'replay')"))
    for words in (
        "Against SS, yes. Against our MSM, yes.** ELB missed no match.",
        "ELB-ELE is typically 100 times as fast as SS, and ELB-SEQ 50 times as fast.",
        "Probably because its rivals were slow.",
        "has failed, ELB-SEQ is 40 times as fast and ELB-ELE 4.0 times as fast. That is close",
        "ELB-SEQ, vector code | 50x faster | 10x faster | 2.0x faster | 1.5x faster | 40x faster",
        "| ELB-ELE, scalar code | 9.0x faster | 4.0x faster | 1.2x slower | - | 2.0x slower |",
        "But it can lose badly.",
        "at worst 6.3 times slower.",
    ):
        assert words in text.replace("\N{MULTIPLICATION SIGN}", "x")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"where": "method == 'msm-1'", "total_ns": "9"}, "SS, yes. Against our MSM, no."),
        ({"where": SEQ, "total_ns": "900"}, "Against SS, in part."),
        ({"where": SEQ, "same_as_ss": False}, "some method gave a wrong answer"),
        ({"where": "method == 'scalar-ss-parts'", "total_ns": "9"}, "do not fully explain"),
        ({"where": ELB, "total_ns": "150"}, "No, a rival is typically as fast."),
        ({"keep": "method != 'ss-vector'"}, "lacks SS-vector, so it may be too kind to ELB"),
        ({"where": "p > 0", "scale": "smoke"}, "Its streams are too short to time."),
        ({"where": "p > 0", "source": "bundled"}, "random walks (stand-in data)"),
    ],
)
def test_an_answer_changes_with_the_rows(changes, words):
    assert words in answers(study(**changes))
    assert words not in answers(study())


def test_the_first_answer_takes_the_times_by_the_papers_protocol():
    ours = study(ELB, total_ns="50")
    papers = study(ELB, total_ns="40").sweep("stated").assign(protocol="paper")
    assert "timed them by our own" in answers(ours)
    assert "by the paper's protocol. ELB-ELE is typically 120 times" in answers(ours, papers)
    gap = document.answer_facts(ours, [], papers[papers.eval(ELB)])["stated"].gap
    assert gap == pytest.approx(1.25)


def test_the_figures_of_the_answers_show_what_was_timed():
    assert len(lead_figure(study()).axes) == 4
    assert len(lead_figure(study(keep="~method.str.startswith('scalar')")).axes) == 2
    ours, papers, *_ = (list(line.get_xdata()) for line in steps_figure(study()).axes[0].lines)
    assert (papers, ours[:3]) == ([562.84 / 146.1], [9, 4, 0.8])
    assert steps_figure(study(keep="method != 'scalar-ss-parts'")) is None


def test_the_advice_names_the_fastest_and_any_tie():
    rows = study(f"{ELB} and p == 1 and stream == 'replay'", total_ns="9000")
    under_l1, under_l2, _ = advice.by_kind_of_stream(rows)["wind"].winners
    assert (under_l1, set(under_l2)) == (["SS-vector"], {"ELB-ELE", "ELB-SEQ"})


@pytest.mark.parametrize("control", ["ss-early", "auto"])
def test_no_verdict_rests_on_a_difference_that_the_control_also_shows(control):
    noisy = {"where": f"method == '{control}' and block_ratio == 0.4", "total_ns": "total_ns * 2.5"}
    assert study(**noisy).control[control].tolist() == pytest.approx([2.5] * 6)
    assert verdict(7, **noisy).verdict == "inconclusive"  # the curves rise 1.98 times
    assert verdict(2, **noisy).verdict == verdict(17, **noisy).verdict == "holds"


def test_counts_stand_beside_times_and_sway_no_timed_verdict():
    (finding,) = verdict(7, ELB, counted_speedup=5).outcomes
    assert (finding.verdict, finding.counted.verdict) == ("holds", FAILS)


def test_what_is_not_measured_gets_no_verdict():
    untimed = dict.fromkeys([1, 10, 15, 17, 18, 20, 21], "holds")
    assert verdicts("p > 0", scale="smoke") == dict.fromkeys(NUMBERS, "not measured") | untimed
    assert set(verdicts(keep="method == 'ss'").values()) == {"not measured"}
    assert verdict(3, keep="p < 3").verdict == "not measured"
    assert verdict(9, keep="method != 'msm-2'").verdict == "not measured"


def test_the_fastest_rival_is_chosen_cell_by_cell():
    rows = study("method == 'msm-2' and dataset == 'ecg'", total_ns="0.1")
    leads = advice.by_kind_of_stream(rows)["drifting"].leads.faster
    assert (leads.worst_case.rival, leads.worst_case.dataset) == ("msm-2", "ecg")
    assert (leads.worst < 0.1, leads.typical > 10) == (True, True)


def test_wind_searches_are_counted_by_kind_and_by_variant():
    rows = study(f"{ELE} and p == 1", total_ns="9000").rows
    rows = rows.assign(other_events=(rows.seed > 0).astype(int))
    counts = wind.wins_by_threshold(Study(rows))
    assert counts[False, 0.2] == (10, {"elb-ele": 5, "elb-seq": 10}, 0)
    assert counts[True, 0.2] == (30, {"elb-ele": 15, "elb-seq": 30}, 0)


@pytest.mark.parametrize(
    ("leads", "place"), [([4, 2, 0.5], 0.15), ([0.9, 2, 3], 0), ([3, 2, 1.1], math.inf)]
)
def test_where_elb_and_msm_cross(leads, place):
    assert wind.crossing(pd.Series([0.05, 0.1, 0.2]), pd.Series(leads)) == pytest.approx(place)


def test_the_pruning_axis_tells_little_pruning_from_none():
    none, little, *more = pruning_height([0, 24, 90, 99, 99.99, 100])
    assert little - none > 0.1 * more[-1]
    assert (np.diff([little, *more]) > 0).all()


def test_interval_of_a_worked_example():
    half = 4.302653 / math.sqrt(3)
    found = interval(pd.Series([1, math.e, math.e**2]))
    assert found == pytest.approx([math.exp(1), math.exp(1 - half), math.exp(1 + half)])
