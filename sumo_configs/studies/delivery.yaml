# Which plan holds in real traffic, and what does it cost beside the ideal?
# Its traffic is all among that of under-sumo, whose store it can start from.
base: tokyo
set:
  seed: 101
  timing: [actual, actual+10, average-speed, speed-limit, speed-limit+60, learned, live]
  algorithm: best
vary:
  traffic: [1, 2, 3]
seeds: 2
