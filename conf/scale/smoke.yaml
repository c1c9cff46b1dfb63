# Shows that everything runs. Too short for timing verdicts.
name: smoke
length: 30000
min_seconds: 0
min_repetitions: 1
cold_caches: false
limit: null
