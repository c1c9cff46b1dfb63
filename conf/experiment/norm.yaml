# @package _global_
# Speed-up against the Lp norm.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat,wind_speed,wind_deviation,wind_direction,rotor_speed,active_power
      p: 1,2,3,inf
