"""The paper's claims, and the rules for each. What stands in quotes is the paper's own words.

A rule is about all cases only where the paper says "all", or states a guarantee or a bound. "ELB"
means each of ELB-ELE and ELB-SEQ. A claim keeps its number, so new ones go last.
No rule may ask more than the paper's own Table 1 gives; tests/report/test_claims.py checks that.
A rule names only what differs from the defaults of `Rule`.
"""

import math
from functools import partial

from elb.bench.config.grids import PUBLISHED_EXPERIMENTS
from elb.report.paper.judging import checks
from elb.report.paper.judging.bars import Bar, Side
from elb.report.paper.judging.verdicts import EACH_NORM, Claim, Rule, Scope, Verdict, judge
from elb.report.paper.ratios import ELB, MSM
from elb.report.paper.study import Study

_THRESHOLD = ("threshold",)
_PROBABILITY = ("probability",)
_BLOCK = ("block",)
_LIVE = ("live",)
_SLIGHTLY = 1.1
# The paper calls its 42 times "more than one order of magnitude", and states no number near 100.
ORDER_OF_MAGNITUDE = Bar(Side.AT_LEAST, 10)
_SLOPE_ALLOWED = 0.3  # on logarithmic axes, beyond that of a bound such as O(1/w)

_EACH_CURVE = "each ELB on each dataset"

CLAIMS = (
    Claim("ELB misses no match", rules=(
        Rule(part="for every method", paper='"without false dismissals"',
             measure="a method gives the answer of a full scan", bar=Bar(Side.AT_MOST, 1),
             scope=Scope.ALL,
             cases="each method in each cell, and its scalar twin where that is counted",
             sweeps=PUBLISHED_EXPERIMENTS,
             check=checks.same_answers, timed=False),
    )),
    Claim("ELB is orders of magnitude faster than SS", rules=(
        Rule(part="against SS", paper='"by orders of magnitude"; its Table 1 has up to 47 times',
             measure="ELB is {pace} SS on the walks", bar=ORDER_OF_MAGNITUDE,
             cases="each ELB on each walk at each threshold", sweeps=_THRESHOLD,
             check=partial(checks.lead_at_each, key="threshold_ratio", rivals=["ss"])),
    )),
    Claim("ELB's lead grows from L1 to L∞", rules=(
        Rule(part="from L1 to L∞",
             paper='"the advantage of our approaches over other methods gets larger"',
             measure="ELB's lead under L∞ is {number} times that under L1",
             cases=f"{_EACH_CURVE}, against the fastest of SS and MSM, "
                   "where a loss under L1 counts as 1",
             check=checks.lead_from_l1_to_l_inf),
    )),
    Claim("ELB-ELE prunes poorly under L1 and catches up under L∞", rules=(
        Rule(part="the poor pruning", paper='"its pruning power is very low", at 6.48%',
             measure="under L1 ELB-ELE leaves {number}% of the windows", bar=Bar(Side.ABOVE, 50),
             cases="each wind channel",
             check=checks.ele_leaves_under_l1, timed=False),
        Rule(part="the catching up",
             paper='"flat with, and even outperformed ELB-SEQ on several datasets"; '
                   "its Table 1 has 123%",
             measure="under L∞ it takes {share} ELB-SEQ's time", bar=Bar(Side.AT_MOST, 1.25),
             cases="each dataset",
             check=checks.ele_over_seq_under_l_inf),
    )),
    Claim("ELB-ELE and ELB-SEQ are about equally fast on the walks", rules=(
        Rule(part="on the walks", paper='"very similar in synthetic datasets"',
             measure="the slower takes {number} times as long as the faster",
             bar=Bar(Side.AT_MOST, 1.5),
             cases="each walk at each threshold", sweeps=_THRESHOLD,
             check=checks.slower_over_faster_elb),
    )),
    Claim("The speed-up falls only slightly as the threshold grows", rules=(
        Rule(part="up to 30%", paper='the speed-ups "decrease slightly"',
             measure="the speed-up at a 30% threshold is {share} that at 5%",
             bar=Bar(Side.AT_LEAST, 0.5),
             cases=_EACH_CURVE, sweeps=_THRESHOLD,
             check=checks.kept_at_the_loosest_threshold, also_counted=True),
    )),
    Claim("The speed-up grows as occurrences get rarer", rules=(
        Rule(part="as they get rarer", paper='"a larger speedup"',
             measure="making them 100 times rarer multiplies the speed-up by {number}",
             cases=_EACH_CURVE, sweeps=_PROBABILITY,
             check=checks.growth_when_rarer, also_counted=True),
    )),
    Claim("The best blocks are 5% to 10% of the pattern's length", rules=(
        Rule(part="in that range", paper='"optimal" at "about 5% to 10%"',
             measure="the best size in that range is {pace} the best outside it",
             bar=Bar(Side.AT_LEAST, 1 / _SLIGHTLY),
             cases=_EACH_CURVE, sweeps=_BLOCK,
             check=checks.best_inside_over_best_outside, also_counted=True),
    )),
    Claim("MSM rules out more windows, but ELB's test is far cheaper", rules=(
        Rule(part="that MSM prunes more", paper='"MSM is more accurate"',
             measure="the better ELB leaves {number} times as many windows as MSM-2",
             check=partial(checks.windows_left_over, weaker=ELB, stronger="msm-2"), timed=False),
        Rule(part="that deeper levels prune more", paper='its pruning power "gets better"',
             measure="MSM-1 leaves {number} times as many windows as MSM-MAX",
             check=partial(checks.windows_left_over, weaker=["msm-1"], stronger="msm-max"),
             timed=False),
        Rule(part="the cost",
             paper='"much more efficient": in Table 1, MSM\'s test takes 1,053 times as long',
             measure="MSM's test takes {number} times as long as ELB-SEQ's",
             bar=Bar(Side.AT_LEAST, 10),
             cases=f"{EACH_NORM}, with MSM-2 as in the paper",
             check=partial(checks.filter_time_over, dear="msm-2", cheap="elb-seq"), is_main=True),
    )),
    Claim("Pruning costs at most O(1/w) a window for ELB-ELE, and O(1) for ELB-SEQ", rules=(
        Rule(part="for ELB-ELE", paper='its "amortized pruning cost" is O(1/w)',
             measure="ten times longer blocks multiply ELB-ELE's counted work by {number}",
             bar=Bar(Side.AT_MOST, 10 ** (-1 + _SLOPE_ALLOWED)),
             scope=Scope.ALL, cases="each dataset", sweeps=_BLOCK,
             check=partial(checks.work_with_tenfold_blocks, method="elb-ele"), timed=False),
        Rule(part="for ELB-SEQ", paper='it "is reduced to O(1)"',
             measure="ten times longer blocks multiply ELB-SEQ's counted work by {number}",
             bar=Bar(Side.AT_MOST, 10**_SLOPE_ALLOWED),
             scope=Scope.ALL, cases="each dataset", sweeps=_BLOCK,
             check=partial(checks.work_with_tenfold_blocks, method="elb-seq"), timed=False),
    )),
    Claim("On wind data, ELB beats SS and MSM under every norm", rules=(
        Rule(part="under every norm", paper='"work very well under all Lp-Norms"',
             measure="the faster ELB is {pace} the faster of SS and MSM",
             scope=Scope.ALL,
             cases="each wind channel under each norm; "
                   'the paper says that the two "together outperform"',
             check=checks.better_lead_on_wind),
    )),
    Claim("ELB-SEQ is efficient under all norms", rules=(
        Rule(part="against SS", paper='"efficient under all Lp-Norms"',
             measure="ELB-SEQ is {pace} SS", bar=Bar(Side.AT_LEAST, 10),
             scope=Scope.ALL,
             check=checks.seq_speedup, is_main=True),
        Rule(part="equally so", paper='"in contrast to ELB-ELE"',
             measure="its speed-up under its worst norm is {share} that under its best",
             bar=Bar(Side.AT_LEAST, 0.5),
             scope=Scope.ALL, cases="each dataset",
             check=checks.seq_worst_norm_over_best),
    )),
    Claim("ELB beats SS and MSM however often the pattern occurs", rules=(
        Rule(part="at every probability", paper='"in all examined probabilities"',
             measure="ELB is {pace} the faster of SS and MSM",
             scope=Scope.ALL, cases="each ELB on each walk at each probability",
             sweeps=_PROBABILITY,
             check=partial(checks.lead_at_each, key="occurrence_probability")),
    )),
    Claim("ELB keeps its advantage at a 30% threshold", rules=(
        Rule(part="at 30%", paper='"keep their advantage over other approaches"',
             measure="ELB is {pace} the faster of SS and MSM",
             cases="each ELB on each walk", sweeps=_THRESHOLD,
             check=checks.lead_at_the_loosest_threshold),
    )),
    Claim("ELB-SEQ prunes more than ELB-ELE", rules=(
        Rule(part="that it prunes more", paper='its bound "brings higher pruning power"',
             measure="ELB-ELE leaves {number} times as many windows as ELB-SEQ",
             check=partial(checks.windows_left_over, weaker=["elb-ele"], stronger="elb-seq"),
             timed=False),
    )),
    Claim("ELB-ELE's filter is cheaper than ELB-SEQ's", rules=(
        Rule(part="in time", paper='ELB-ELE "spends less time on pruning"',
             measure="ELB-SEQ's filter takes {number} times as long as ELB-ELE's",
             check=partial(checks.filter_time_over, dear="elb-seq", cheap="elb-ele"), is_main=True),
        Rule(part="in counted work", paper="O(1/w) a window against O(1)",
             measure="ELB-SEQ's filter does {number} times the work of ELB-ELE's",
             check=checks.seq_work_over_ele, timed=False),
    )),
    Claim("Pruning improves from L1 to L∞", rules=(
        Rule(part="from L1 to L∞", paper='"the pruning effectiveness of ELB gets better"',
             measure="ELB leaves {number} times as many windows under L1 as under L∞",
             cases=_EACH_CURVE,
             check=partial(checks.pruning_growth, key="p", first=1, last=math.inf), timed=False),
    )),
    Claim("Pruning improves with smaller blocks", rules=(
        Rule(part="with smaller blocks", paper='a smaller block "improves the pruning"',
             measure="ELB leaves {number} times as many windows with blocks of 40% as with 1%",
             cases=_EACH_CURVE, sweeps=_BLOCK,
             check=partial(checks.pruning_growth, key="block_ratio", first=0.4, last=0.01),
             timed=False),
    )),
    Claim("Both very small and very large blocks cost time", rules=(
        Rule(part="for small blocks", paper='a "too small" block size degrades performance',
             measure="blocks of 1% take {number} times as long as the best size between",
             cases=_EACH_CURVE, sweeps=_BLOCK,
             check=partial(checks.cost_of_an_extreme_block, ratio=0.01), also_counted=True),
        Rule(part="for large blocks", paper='so does a "too large" one',
             measure="blocks of 40% take {number} times as long as the best size between",
             cases=_EACH_CURVE, sweeps=_BLOCK,
             check=partial(checks.cost_of_an_extreme_block, ratio=0.4), also_counted=True),
    )),
    Claim("On a live stream, ELB's filter needs O(N) space for its N blocks", rules=(
        Rule(part="for the filter", paper='"its space complexity is O(N)"',
             measure="the filter keeps {number} numbers for each block", bar=Bar(Side.AT_MOST, 8),
             scope=Scope.ALL, cases="each ELB in each live cell", sweeps=_LIVE,
             check=checks.numbers_a_block, timed=False),
    )),
    Claim("On a live stream, ELB's filter does little more work than it must", rules=(
        Rule(part="for ELB-ELE", paper="one sample for each block of w points, and its comparisons",
             measure="ELB-ELE's filter does {number} times the least possible work",
             bar=Bar(Side.AT_MOST, 2),
             sweeps=_LIVE,
             check=partial(checks.work_a_point, method="elb-ele", reads_every_point=False),
             timed=False),
        Rule(part="for ELB-SEQ", paper="w samples for each block of w points, and its comparisons",
             measure="ELB-SEQ's filter does {number} times the least possible work",
             bar=Bar(Side.AT_MOST, 2),
             sweeps=_LIVE,
             check=partial(checks.work_a_point, method="elb-seq", reads_every_point=True),
             timed=False),
    )),
    Claim("ELB is orders of magnitude faster than MSM", rules=(
        Rule(part="against MSM", paper='"by orders of magnitude"; its Table 1 has up to 76 times',
             measure="ELB is {pace} our MSM on the walks", bar=ORDER_OF_MAGNITUDE,
             cases="each ELB on each walk at each threshold, against the fastest MSM scheme",
             sweeps=_THRESHOLD,
             check=partial(checks.lead_at_each, key="threshold_ratio", rivals=MSM)),
    )),
)  # fmt: skip


def judge_all(study: Study) -> list[Verdict]:
    return [judge(number, claim, study) for number, claim in enumerate(CLAIMS, start=1)]
