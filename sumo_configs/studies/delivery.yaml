# Which plan holds in real traffic, and what does it cost beside the ideal?
# Its seeds have had no part in making the planners.
base: tokyo
set:
  seed: 401
  timing: [actual, speed-limit+60, learned, live, actual@contact, live@contact, on-demand@contact]
  algorithm: best
vary:
  traffic: [1, 2, 3, city]
seeds: 3
