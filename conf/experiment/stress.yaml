# @package _global_
# How much of the speed-up is owed to a walk that drifts away from the pattern?
methods: [ss, ss-early, elb-ele, elb-seq, auto]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat
      stream: walk,bounded
      seed: 0,1,2
      p: 1,2,inf
