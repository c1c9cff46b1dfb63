# One job is one cell: one stream and one pattern, with every method timed on it.
defaults:
  - _self_
  - dataset: meat
  - stream: walk
  - scale: quick
  - protocol: steady
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

p: 2
threshold_ratio: 0.2  # or a list, with one ratio a part
parts: null  # a number of equal parts, in the place of the dataset's own cuts
pattern_length: null  # the pattern and the data that holds it are resampled to this length
occurrence_probability: 1e-4
block_ratio: 0.05
seed: 0
mode: batch  # methods get the whole stream; with live, one point at a time
methods: null  # all that can run, but the scalar code
method_options: {}  # keywords for a method of your own, as in +method_options.k=50
results_dir: results/${scale.name}
stand_ins: null  # whether one may replace data that cannot be had; by default, not at scale=paper

hydra:
  output_subdir: null
  job:
    name: elb-bench
    chdir: false
  run:
    dir: ${results_dir}/hydra
  sweep:
    dir: ${results_dir}/hydra/${now:%Y%m%d-%H%M%S-%f}
    subdir: .
  help:
    app_name: elb-bench
    header: Time the matching methods on one cell, or with -m on a grid of cells.
