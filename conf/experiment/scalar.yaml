# @package _global_
# The norm sweep again, in scalar code.
methods: [
  scalar-ss, scalar-ss-parts, scalar-ss-early, scalar-msm-1, scalar-msm-2, scalar-msm-max,
  scalar-elb-ele, scalar-elb-seq,
]
scale:
  min_repetitions: 4  # a round takes long, and does not wait for memory, so rounds differ little
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat,wind_speed,wind_deviation,wind_direction,rotor_speed,active_power
      p: 1,2,3,inf
