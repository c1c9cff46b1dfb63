"""The paper's claims, and the rules for each. What stands in quotes is the paper's own words.

A rule is about all cases only where the paper says "all", or states a guarantee or a bound. "ELB"
means each of ELB-ELE and ELB-SEQ. A claim keeps its number, so new ones go last.
"""

import math
from functools import partial

from elb.bench.config.grids import PUBLISHED_EXPERIMENTS
from elb.report.paper.judging import checks
from elb.report.paper.judging.bars import Bar, Side
from elb.report.paper.judging.verdicts import Claim, Rule, Scope, Verdict, judge
from elb.report.paper.ratios import ELB, MSM
from elb.report.paper.study import Study

MAIN_CLAIMS = (1, 2, 11, 3, 9, 8)  # for the first page, in its order

_NORM = ("norm",)
_THRESHOLD = ("threshold",)
_PROBABILITY = ("probability",)
_BLOCK = ("block",)
_LIVE = ("live",)
_MORE = Bar(Side.ABOVE, 1)
_SLIGHTLY = 1.1
_SLOPE_ALLOWED = 0.3  # on logarithmic axes, beyond that of a bound such as O(1/w)

_EACH_CURVE = "each ELB on each dataset"
_EACH_NORM = "each dataset under each norm"

CLAIMS = (
    Claim("ELB misses no match", (
        Rule("for every method", '"without false dismissals"', Scope.ALL,
             "a method gives the answer of a full scan", Bar(Side.AT_MOST, 1),
             "each method in each cell, and its scalar twin where that is counted",
             PUBLISHED_EXPERIMENTS, checks.same_answers, timed=False),
    )),
    Claim("ELB is orders of magnitude faster than SS and MSM", (
        Rule("against SS", '"outperforms MSM and SS by orders of magnitude"', Scope.TENDENCY,
             "ELB is {} times as fast as SS on the walks", Bar(Side.AT_LEAST, 100),
             "each ELB on each walk at each threshold",
             _THRESHOLD, partial(checks.lead_at_each_threshold, rivals=["ss"]), is_main=True),
        Rule("against MSM", "in Table 1, ELB-SEQ is 42 times as fast as MSM", Scope.TENDENCY,
             "ELB is {} times as fast as our MSM there", Bar(Side.AT_LEAST, 100),
             "each ELB on each walk at each threshold, against the fastest MSM scheme",
             _THRESHOLD, partial(checks.lead_at_each_threshold, rivals=MSM), is_main=True),
    )),
    Claim("ELB's lead grows from L1 to L∞", (
        Rule("from L1 to L∞", '"the advantage of our approaches over other methods gets larger"',
             Scope.TENDENCY, "its lead under L∞ is {} times that under L1", _MORE,
             f"{_EACH_CURVE}, against the fastest of SS and MSM, where a loss under L1 counts as 1",
             _NORM, checks.lead_from_l1_to_l_inf),
    )),
    Claim("ELB-ELE prunes poorly under L1 and catches up under L∞", (
        Rule("the poor pruning", '"its pruning power is very low", at 6.48%', Scope.TENDENCY,
             "under L1 it leaves {} per cent of the windows", Bar(Side.ABOVE, 50),
             "each wind channel", _NORM, checks.ele_leaves_under_l1, timed=False),
        Rule("the catching up", '"flat with, and even outperformed ELB-SEQ"', Scope.TENDENCY,
             "under L∞ it takes {} times ELB-SEQ's time", Bar(Side.AT_MOST, _SLIGHTLY),
             "each dataset", _NORM, checks.ele_over_seq_under_l_inf),
    )),
    Claim("ELB-ELE and ELB-SEQ are about equally fast on the walks", (
        Rule("on the walks", '"very similar in synthetic datasets"', Scope.TENDENCY,
             "the slower takes {} times as long as the faster", Bar(Side.AT_MOST, 1.5),
             "each walk at each threshold", _THRESHOLD, checks.slower_over_faster_elb),
    )),
    Claim("The speed-up falls only slightly as the threshold grows", (
        Rule("up to 30%", 'the speed-ups "decrease slightly"', Scope.TENDENCY,
             "the speed-up at a 30% threshold is {} times that at 5%", Bar(Side.AT_LEAST, 0.5),
             _EACH_CURVE, _THRESHOLD, checks.kept_at_the_loosest_threshold, also_counted=True),
    )),
    Claim("The speed-up grows as occurrences get rarer", (
        Rule("as they get rarer", '"a larger speedup"', Scope.TENDENCY,
             "making them 100 times rarer multiplies the speed-up by {}", _MORE,
             _EACH_CURVE, _PROBABILITY, checks.growth_when_rarer, also_counted=True),
    )),
    Claim("The best blocks are 5% to 10% of the pattern's length", (
        Rule("in that range", '"optimal" at "about 5% to 10%"', Scope.TENDENCY,
             "the best size in that range is {} times as fast as the best outside it",
             Bar(Side.AT_LEAST, 1 / _SLIGHTLY),
             _EACH_CURVE, _BLOCK, checks.best_inside_over_best_outside, also_counted=True),
    )),
    Claim("MSM rules out more windows, but ELB's test is far cheaper", (
        Rule("that MSM prunes more", '"MSM is more accurate"', Scope.TENDENCY,
             "the better ELB leaves {} times as many windows as MSM-2", _MORE, _EACH_NORM,
             _NORM, partial(checks.windows_left_over, weaker=ELB, stronger="msm-2"), timed=False),
        Rule("that deeper levels prune more", 'its pruning power "gets better"', Scope.TENDENCY,
             "MSM-1 leaves {} times as many windows as MSM-MAX", _MORE, _EACH_NORM, _NORM,
             partial(checks.windows_left_over, weaker=["msm-1"], stronger="msm-max"), timed=False),
        Rule("the cost", '"much more efficient": in Table 1, MSM\'s test takes 1,053 times as long',
             Scope.TENDENCY, "MSM's test takes {} times as long as ELB-SEQ's",
             Bar(Side.AT_LEAST, 10), f"{_EACH_NORM}, with MSM-2 as in the paper",
             _NORM, partial(checks.filter_time_over, dear="msm-2", cheap="elb-seq"), is_main=True),
    )),
    Claim("Pruning costs at most O(1/w) a window for ELB-ELE, and O(1) for ELB-SEQ", (
        Rule("for ELB-ELE", 'its "amortized pruning cost" is O(1/w)', Scope.ALL,
             "ten times longer blocks multiply ELB-ELE's counted work by {}",
             Bar(Side.AT_MOST, 10 ** (-1 + _SLOPE_ALLOWED)), "each dataset",
             _BLOCK, partial(checks.work_with_tenfold_blocks, method="elb-ele"), timed=False),
        Rule("for ELB-SEQ", 'it "is reduced to O(1)"', Scope.ALL,
             "ten times longer blocks multiply ELB-SEQ's counted work by {}",
             Bar(Side.AT_MOST, 10**_SLOPE_ALLOWED), "each dataset",
             _BLOCK, partial(checks.work_with_tenfold_blocks, method="elb-seq"), timed=False),
    )),
    Claim("On wind data, ELB beats SS and MSM under every norm", (
        Rule("under every norm", '"work very well under all Lp-Norms"', Scope.ALL,
             "the faster ELB is {} times as fast as the faster of SS and MSM", _MORE,
             'each wind channel under each norm; the paper says that the two "together outperform"',
             _NORM, checks.better_lead_on_wind),
    )),
    Claim("ELB-SEQ is efficient under all norms", (
        Rule("against SS", '"efficient under all Lp-Norms"', Scope.ALL,
             "it is {} times as fast as SS", Bar(Side.AT_LEAST, 10),
             _EACH_NORM, _NORM, checks.seq_speedup, is_main=True),
        Rule("equally so", '"in contrast to ELB-ELE"', Scope.ALL,
             "its speed-up under its worst norm is {} times that under its best",
             Bar(Side.AT_LEAST, 0.5), "each dataset", _NORM, checks.seq_worst_norm_over_best),
    )),
    Claim("ELB beats SS and MSM however often the pattern occurs", (
        Rule("at every probability", '"in all examined probabilities"', Scope.ALL,
             "ELB is {} times as fast as the faster of SS and MSM", _MORE,
             "each ELB on each walk at each probability",
             _PROBABILITY, checks.lead_at_each_probability),
    )),
    Claim("ELB keeps its advantage at a 30% threshold", (
        Rule("at 30%", '"keep their advantage over other approaches"', Scope.TENDENCY,
             "ELB is {} times as fast as the faster of SS and MSM", _MORE,
             "each ELB on each walk", _THRESHOLD, checks.lead_at_the_loosest_threshold),
    )),
    Claim("ELB-SEQ prunes more than ELB-ELE", (
        Rule("that it prunes more", 'its bound "brings higher pruning power"', Scope.TENDENCY,
             "ELB-ELE leaves {} times as many windows as ELB-SEQ", _MORE, _EACH_NORM, _NORM,
             partial(checks.windows_left_over, weaker=["elb-ele"], stronger="elb-seq"),
             timed=False),
    )),
    Claim("ELB-ELE's filter is cheaper than ELB-SEQ's", (
        Rule("in time", 'ELB-ELE "spends less time on pruning"', Scope.TENDENCY,
             "ELB-SEQ's filter takes {} times as long as ELB-ELE's", _MORE, _EACH_NORM,
             _NORM, partial(checks.filter_time_over, dear="elb-seq", cheap="elb-ele"),
             is_main=True),
        Rule("in counted work", "O(1/w) a window against O(1)", Scope.TENDENCY,
             "ELB-SEQ's filter does {} times the work of ELB-ELE's", _MORE,
             _EACH_NORM, _NORM, checks.seq_work_over_ele, timed=False),
    )),
    Claim("Pruning improves from L1 to L∞", (
        Rule("from L1 to L∞", '"the pruning effectiveness of ELB gets better"', Scope.TENDENCY,
             "ELB leaves {} times as many windows under L1 as under L∞", _MORE, _EACH_CURVE,
             _NORM, partial(checks.pruning_growth, key="p", first=1, last=math.inf), timed=False),
    )),
    Claim("Pruning improves with smaller blocks", (
        Rule("with smaller blocks", 'a smaller block "improves the pruning"', Scope.TENDENCY,
             "ELB leaves {} times as many windows with blocks of 40% as with 1%", _MORE,
             _EACH_CURVE, _BLOCK,
             partial(checks.pruning_growth, key="block_ratio", first=0.4, last=0.01), timed=False),
    )),
    Claim("Both very small and very large blocks cost time", (
        Rule("for small blocks", 'a "too small" block size degrades performance', Scope.TENDENCY,
             "blocks of 1% take {} times as long as the best size between", _MORE, _EACH_CURVE,
             _BLOCK, partial(checks.cost_of_an_extreme_block, ratio=0.01), also_counted=True),
        Rule("for large blocks", 'so does a "too large" one', Scope.TENDENCY,
             "blocks of 40% take {} times as long as the best size between", _MORE, _EACH_CURVE,
             _BLOCK, partial(checks.cost_of_an_extreme_block, ratio=0.4), also_counted=True),
    )),
    Claim("On a live stream, ELB's filter needs O(N) space for its N blocks", (
        Rule("for the filter", '"its space complexity is O(N)"', Scope.ALL,
             "the filter keeps {} numbers for each block", Bar(Side.AT_MOST, 8),
             "each ELB in each live cell", _LIVE, checks.numbers_a_block, timed=False),
    )),
    Claim("On a live stream, a point costs ELB's filter about what the paper counts", (
        Rule("for ELB-ELE", "one sample and one comparison for each block of w points",
             Scope.TENDENCY, "ELB-ELE's filter does {} times that work", Bar(Side.AT_MOST, 2),
             _EACH_NORM, _LIVE,
             partial(checks.work_a_point, method="elb-ele", reads_every_point=False), timed=False),
        Rule("for ELB-SEQ", "w samples and one comparison for each block of w points",
             Scope.TENDENCY, "ELB-SEQ's filter does {} times that work", Bar(Side.AT_MOST, 2),
             _EACH_NORM, _LIVE,
             partial(checks.work_a_point, method="elb-seq", reads_every_point=True), timed=False),
    )),
)  # fmt: skip


def judge_all(study: Study) -> list[Verdict]:
    return [judge(number, claim, study) for number, claim in enumerate(CLAIMS, start=1)]
