name: quick
length: 2000000
min_seconds: 0.01
min_repetitions: 3
cold_caches: true
