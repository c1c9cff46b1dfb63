# @package _global_
# The paper's result as it is stated: with its own rivals, and timed by its own protocol.
defaults:
  - override /protocol: paper
methods: [ss, msm-1, msm-2, msm-max, elb-ele, elb-seq]
# Protocols are never mixed, so these cells have a folder within the run's. Its report looks there.
results_dir: results/${scale.name}/stated
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat,rotor_speed
      p: 1,2,inf
