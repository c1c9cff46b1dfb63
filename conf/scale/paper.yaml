name: paper
length: 100000000
min_seconds: 10
min_repetitions: 1
cold_caches: true
