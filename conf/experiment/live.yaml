# @package _global_
# The norm sweep again, with each method handed one point at a time.
mode: live
scale:
  min_repetitions: 4  # a round takes long, and does not wait for memory, so rounds differ little
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat,wind_speed,wind_deviation,wind_direction,rotor_speed,active_power
      p: 1,2,3,inf
