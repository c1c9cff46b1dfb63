# @package _global_
# The paper's Table 1: two cells of the norm sweep, with the scalar code timed too.
methods: [
  ss, ss-parts, ss-early, ss-vector, msm-1, msm-2, msm-max, msm-eager, elb-ele, elb-seq, auto,
  scalar-ss, scalar-ss-parts, scalar-ss-early, scalar-msm-1, scalar-msm-2, scalar-msm-max,
  scalar-msm-eager, scalar-elb-ele, scalar-elb-seq,
]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: rotor_speed
      p: 1,inf
