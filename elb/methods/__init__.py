"""The table of matching methods. All that is known of a method stands in its one entry."""

from functools import partial

from elb.methods import auto, elb, msm, msm_eager, runs, ss, ss_vector, tolerance
from elb.methods.entry import Family, Look, Method, Twin
from elb.methods.live.live_elb import plan_live_ele, plan_live_seq
from elb.methods.live.live_msm import plan_live_msm
from elb.methods.scalar import scalar_elb, scalar_msm, scalar_ss
from elb.support import palette

__all__ = [
    "METHODS",
    "Family",
    "Method",
    "check_support",
    "names_in",
    "names_that_normalize",
    "runs",
    "tolerance",
]

METHODS = {
    "ss": Method(
        ss.plan,
        stops_early=False,
        plan_live=ss.plan_live,
        plan_normalized=ss.plan,
        family=Family.SCAN,
        in_paper=True,
        twin=Twin(scalar_ss.plan, timed_share=lambda n: 2 / n, reads_whole_parts=True),
        look=Look("SS", palette.BLACK, "+"),
        is_slow=True,
        timed_share=lambda n: 6 / n,
    ),
    "ss-parts": Method(
        ss.plan,
        whole_parts=True,
        plan_normalized=ss.plan,
        family=Family.SCAN,
        twin=Twin(scalar_ss.plan, timed_share=lambda n: 1 / 32, reads_whole_parts=True),
        look=Look("SS-parts", "#444444", "1"),
        is_slow=True,
        timed_share=lambda n: 1 / 16,
    ),
    "ss-early": Method(
        ss.plan,
        plan_live=ss.plan_live,
        plan_normalized=ss.plan,
        family=Family.SCAN,
        twin=Twin(scalar_ss.plan, timed_share=lambda n: 1 / 16),
        is_control=True,
        look=Look("SS-early", palette.GREY, "x"),
        is_slow=True,
    ),
    "ss-vector": Method(
        ss_vector.plan,
        family=Family.SCAN,
        look=Look("SS-vector", "#B2182B", "P"),
    ),
    "msm-1": Method(
        partial(msm.plan, levels=1),
        plan_live=partial(plan_live_msm, levels=1),
        family=Family.MSM,
        in_paper=True,
        twin=Twin(partial(scalar_msm.plan, levels=1)),
        look=Look("MSM-1", palette.ORANGE, "v"),
        is_slow=True,
    ),
    "msm-2": Method(
        partial(msm.plan, levels=2),
        plan_live=partial(plan_live_msm, levels=2),
        family=Family.MSM,
        in_paper=True,
        twin=Twin(partial(scalar_msm.plan, levels=2)),
        look=Look("MSM-2", palette.VERMILION, "^"),
        is_slow=True,
    ),
    "msm-max": Method(
        partial(msm.plan, levels=msm.ALL_LEVELS),
        plan_live=partial(plan_live_msm, levels=msm.ALL_LEVELS),
        family=Family.MSM,
        in_paper=True,
        twin=Twin(scalar_msm.plan),
        look=Look("MSM-MAX", palette.PURPLE, "D"),
        is_slow=True,
    ),
    "msm-eager": Method(
        msm_eager.plan,
        family=Family.MSM,
        prunes_like="msm-max",
        twin=Twin(
            partial(scalar_msm.plan, eager=True),
            timed_share=lambda n: 1 / n,
            reads_whole_parts=True,
        ),
        look=Look("MSM-eager", "#8C510A", "d"),
        is_slow=True,
        timed_share=lambda n: 2 / n,
    ),
    "elb-ele": Method(
        elb.plan_ele,
        plan_live=plan_live_ele,
        family=Family.ELB,
        in_paper=True,
        twin=Twin(scalar_elb.plan_ele),
        look=Look("ELB-ELE", palette.SKY, "s"),
    ),
    "elb-seq": Method(
        elb.plan_seq,
        plan_live=plan_live_seq,
        family=Family.ELB,
        in_paper=True,
        twin=Twin(scalar_elb.plan_seq),
        look=Look("ELB-SEQ", palette.BLUE, "o"),
    ),
    "auto": Method(
        auto.plan,
        plan_normalized=auto.plan_normalized,
        family=Family.AUTO,
        is_control=True,
        look=Look("auto (not from the paper)", palette.GREEN, "*", stands_out=True),
    ),
}


def names_in(*families: Family, only_the_papers: bool = False) -> tuple[str, ...]:
    """Return the methods of these families, in the table's order."""
    names = [name for name, method in METHODS.items() if method.family in families]
    if only_the_papers:
        names = [name for name in names if METHODS[name].in_paper]
    return tuple(names)


def names_that_normalize() -> list[str]:
    return [name for name, method in METHODS.items() if method.plan_normalized]


def check_support(name: str, normalize: str | None) -> None:
    """Refuse a method that cannot normalise, if the pattern does."""
    if normalize and name not in names_that_normalize():
        raise ValueError(
            f"{name} cannot match with normalize={normalize!r}: its bounds hold raw samples "
            "against the pattern, and normalising moves each window by another amount; "
            f"use {', '.join(names_that_normalize())}"
        )
