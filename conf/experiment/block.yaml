# @package _global_
# Speed-up against the block size.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat,wind_direction,rotor_speed
      block_ratio: 0.01,0.025,0.05,0.065,0.08,0.1,0.15,0.25,0.4
