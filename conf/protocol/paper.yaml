# @package scale
# The paper's own: whole passes for 10 s, and their mean.
protocol: paper
min_seconds: 10
min_repetitions: 1
