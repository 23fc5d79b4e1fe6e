# Which plan holds in real traffic, and what does it cost beside the ideal?
# Its seeds have had no part in making the planners.
base: tokyo
set:
  seed: 201
  timing: [actual, actual+10, average-speed, speed-limit, speed-limit+60, learned, live]
  algorithm: best
vary:
  traffic: [1, 2, 3]
seeds: 3
