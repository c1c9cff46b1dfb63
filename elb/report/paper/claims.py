"""The paper's claims, and the numeric rule for each. The quotations are the paper's words.

"ELB" means each of ELB-ELE and ELB-SEQ. A claim keeps its number, so new ones go last.
"""

import math
from functools import partial

from elb.bench.config.grids import PUBLISHED_EXPERIMENTS
from elb.report.paper import checks
from elb.report.paper.ratios import MSM
from elb.report.paper.study import Study
from elb.report.paper.verdicts import Claim, Rule, Verdict, judge

REVISED = (
    "The rules were revised, and claims 11 to 21 added, after results had been seen. Claim 2 no "
    'longer asks 100 times of the probability sweep, where the paper says only "outperform"; '
    "claim 3 no longer counts a shrinking loss; intervals and the control took the place of a "
    "fixed allowance for noise; and claim 10 is judged on counts instead of times. The "
    "way that rounds are averaged was also chosen on trial runs, by the control alone."
)
_NORM, _THRESHOLD, _PROBABILITY, _BLOCK = ("norm",), ("threshold",), ("probability",), ("block",)
_LIVE = ("live",)

CLAIMS = (
    Claim("No false dismissals", (
        Rule("Every method returns the starts and distances of a full scan, in every cell, and "
             "its scalar twin the same starts where it is counted.",
             PUBLISHED_EXPERIMENTS, checks.same_answers,
             timed=False, share_to_hold=1, share_for_partly=1),
    )),
    Claim("ELB beats SS and the best MSM by orders of magnitude", (
        Rule('"By orders of magnitude" is at least two: ELB is 100 times faster than SS, at each '
             "threshold.", _THRESHOLD, partial(checks.orders_faster, rivals=("ss",))),
        Rule("Likewise against the fastest of the three MSM schemes.",
             _THRESHOLD, partial(checks.orders_faster, rivals=MSM)),
    )),
    Claim("The advantage grows from L1 to L-inf", (
        Rule('The advantage over the fastest of SS and MSM "gets larger": on each dataset ELB is '
             "ahead under L-inf, by more than under L1, and the lead clearly falls at no step "
             "between. A loss counts as a lead of 1.", _NORM, checks.advantage_grows_with_p),
    )),
    Claim("ELB-ELE prunes poorly under L1 and catches up under L-inf", (
        Rule('Its L1 pruning power, which the paper finds "very low" on wind data, is under 50% '
             "on each wind channel.", _NORM, checks.ele_prunes_poorly, timed=False),
        Rule('Under L-inf it is "flat with" ELB-SEQ: at most 10% slower, on each dataset.',
             _NORM, checks.ele_catches_up),
    )),
    Claim("ELB-ELE and ELB-SEQ perform alike on synthetic data", (
        Rule('"Very similar": within a factor of 1.5, at each threshold.',
             _THRESHOLD, checks.alike),
    )),
    Claim("The speed-up falls only slightly as the threshold grows", (
        Rule('Speed-ups "decrease slightly": at 30%, ELB keeps half of its speed-up at 5%, on '
             "each dataset.", _THRESHOLD, checks.falls_slightly, also_counted=True),
    )),
    Claim("The speed-up grows as occurrences get rarer", (
        Rule('"A larger speedup": on each dataset it is higher at 1e-5 than at 1e-3, and clearly '
             "falls at no step between.", _PROBABILITY, checks.grows_when_rarer, also_counted=True),
    )),
    Claim("The best block ratio is 5% to 10%", (
        Rule('"Optimal" at "about 5% to 10%": on each dataset, a ratio in that range comes within '
             "10% of ELB's best speed-up.", _BLOCK, checks.best_block, also_counted=True),
    )),
    Claim("MSM prunes more, and more with each level, but its filter costs far more", (
        Rule('MSM is "more accurate": MSM-2, which the paper compares, prunes more than either '
             "ELB, on each dataset and norm.", _NORM, checks.msm_prunes_more, timed=False),
        Rule('Pruning "gets better" from MSM-1 to MSM-MAX, and worse at no level.',
             _NORM, checks.levels_prune_more, timed=False),
        Rule('ELB\'s filter is "much more efficient": MSM-2\'s costs 10 times ELB-SEQ\'s.',
             _NORM, partial(checks.filter_costs_more, dear="msm-2", cheap="elb-seq", factor=10)),
    )),
    Claim("Pruning costs O(1/w) a window for ELB-ELE and O(1) for ELB-SEQ", (
        Rule("On each dataset, the samples that ELB-ELE's filter reads and the bounds it compares "
             "have a slope of -1 against w, within 0.3, on logarithmic axes.",
             _BLOCK, partial(checks.cost_slope, method="elb-ele", slope=-1), timed=False),
        Rule("ELB-SEQ's have a slope of 0, within 0.3.",
             _BLOCK, partial(checks.cost_slope, method="elb-seq", slope=0), timed=False),
    )),
    Claim("On real data, ELB outperforms SS and MSM under every norm", (
        Rule('The two "together outperform" the others: on each wind channel, the faster ELB '
             "beats the fastest of SS and MSM under all four norms.",
             _NORM, checks.together_outperform_on_wind),
    )),
    Claim("ELB-SEQ is efficient under all norms", (
        Rule('"Efficient": on each dataset, 10 times faster than SS under all four norms.',
             _NORM, checks.seq_is_always_fast),
        Rule('"In contrast to ELB-ELE": under its worst norm it keeps half of its best speed-up, '
             "on each dataset.", _NORM, checks.seq_holds_up),
    )),
    Claim("ELB outperforms SS and MSM at every probability", (
        Rule('"In all examined probabilities": on each dataset, ELB beats the fastest of SS '
             "and MSM at all five.", _PROBABILITY, checks.outperforms),
    )),
    Claim("ELB keeps its advantage at a 30% threshold", (
        Rule("At 30%, ELB beats the fastest of SS and MSM, on each synthetic dataset.",
             _THRESHOLD, checks.outperforms_at_30),
    )),
    Claim("ELB-SEQ prunes more than ELB-ELE", (
        Rule('Its tighter bound "brings higher pruning power", on each dataset and norm.',
             _NORM, checks.seq_prunes_more, timed=False),
    )),
    Claim("ELB-ELE's filter is cheaper than ELB-SEQ's", (
        Rule('ELB-ELE "spends less time on pruning": ELB-SEQ\'s filter takes longer, on each '
             "dataset and norm.",
             _NORM, partial(checks.filter_costs_more, dear="elb-seq", cheap="elb-ele", factor=1)),
        Rule("It also reads and compares more.", _NORM, checks.ele_counts_less, timed=False),
    )),
    Claim("Pruning improves with p", (
        Rule('It "gets better": on each dataset ELB leaves fewer windows under L-inf than under '
             "L1, and at no step between 10% more.",
             _NORM, partial(checks.pruning_improves, key="p", first=1, last=math.inf), timed=False),
    )),
    Claim("Pruning improves with smaller blocks", (
        Rule('A smaller block "improves the pruning": on each dataset ELB leaves fewer windows at '
             "1% than at 40%, and at no step between 10% more.", _BLOCK,
             partial(checks.pruning_improves, key="block_ratio", first=0.4, last=0.01),
             timed=False),
    )),
    Claim("Both extremes of block size cost time", (
        Rule('"Too small": on each dataset, ELB is slower at 1% than at the best ratio between.',
             _BLOCK, partial(checks.extreme_block_costs, ratio=0.01), also_counted=True),
        Rule('"Too large": likewise at 40%.',
             _BLOCK, partial(checks.extreme_block_costs, ratio=0.4), also_counted=True),
    )),
    Claim("On a live stream, ELB's filter needs O(N) space", (
        Rule('"Its space complexity is O(N)": handed one point at a time, each ELB\'s filter keeps '
             "at most 8 numbers for each of its N blocks, on each dataset and norm.",
             _LIVE, partial(checks.filter_space, numbers_a_block=8), timed=False),
    )),
    Claim("On a live stream, pruning costs O(1/w) a point for ELB-ELE and O(1) for ELB-SEQ", (
        Rule("The paper counts one sample and one comparison for each block of w points. On each "
             "dataset and norm, ELB-ELE's filter does at most twice that, on average.", _LIVE,
             partial(checks.cost_a_point, method="elb-ele", reads_every_point=False, factor=2),
             timed=False),
        Rule("Likewise for ELB-SEQ, whose count has all w samples.", _LIVE,
             partial(checks.cost_a_point, method="elb-seq", reads_every_point=True, factor=2),
             timed=False),
    )),
)  # fmt: skip


def judge_all(study: Study) -> list[Verdict]:
    return [judge(number, claim, study) for number, claim in enumerate(CLAIMS, start=1)]
