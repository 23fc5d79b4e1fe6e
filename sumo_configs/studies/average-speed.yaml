# When is one assumed speed good enough? Delivery against that speed, the margin and the load.
# Its traffic is all among that of under-sumo, whose store it can start from.
base: tokyo
set:
  seed: 101
  traffic: 1
  timing: average-speed
  algorithm: min-cost
vary:
  - vehicles: [500, 2000]
    average_speed.kmh: [20, 30, 40, 45, 50, 60]
  - vehicles: [500, 2000]
    margin: [30, 60, 120, 300]
  - vehicles: [5000, 20000]
    average_speed.kmh: [20, 30, 40, 60]
    seeds: 1
  - vehicles: [5000, 20000]
    margin: [60, 300]
    seeds: 1
seeds: 3
