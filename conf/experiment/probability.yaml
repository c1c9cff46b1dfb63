# @package _global_
# Speed-up against how often the pattern's class occurs.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat
      occurrence_probability: 1e-3,5e-4,1e-4,5e-5,1e-5
