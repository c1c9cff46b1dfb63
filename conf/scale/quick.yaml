name: quick
length: 2000000
min_seconds: 0
min_repetitions: 14
cold_caches: true
limit: null
