# @package scale
# Slices of the stream, in min_repetitions rounds that are spread over the run.
protocol: steady
