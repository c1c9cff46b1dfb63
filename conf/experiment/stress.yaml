# @package _global_
# How much of the speed-up is owed to a walk that drifts away from the pattern?
methods: [ss, ss-early, ss-vector, msm-1, msm-2, msm-max, elb-ele, elb-seq, auto]
scale:
  min_repetitions: 4  # its intervals are over the seeds, which differ more than rounds do
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dataset: strawberry,meat,ecg,mallat
      stream: walk,bounded
      seed: 0,1,2
      p: 1,2,inf
