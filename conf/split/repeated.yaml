kind: random
repeats: 5
