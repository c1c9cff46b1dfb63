name: paper
length: 100000000
min_seconds: 0
min_repetitions: 8
cold_caches: true
limit: null
