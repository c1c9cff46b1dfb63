# @package _global_
# Speed-up against the threshold ratio.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat
      threshold_ratio: 0.05,0.1,0.15,0.2,0.25,0.3
