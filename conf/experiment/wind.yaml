# @package _global_
# On wind the thresholds and events are our choice. At which threshold is ELB overtaken?
defaults:
  - override /stream: recording
methods: [ss, ss-vector, msm-1, msm-2, msm-max, elb-ele, elb-seq]
scale:
  min_repetitions: 4  # no verdict rests on these cells, and they are many
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: wind_speed,wind_deviation,wind_direction,rotor_speed,active_power
      seed: 0,1,2,3
      p: 1,2
      threshold_ratio: 0.05,0.1,0.2,0.3
