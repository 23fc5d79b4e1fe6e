# When is one assumed speed good enough? Delivery against that speed, the margin and the load.
# Its traffic is all among that of under-sumo, whose store it can start from.
base: tokyo
set:
  seed: 401
  traffic: 1
  timing: average-speed
  algorithm: min-cost
vary:
  - vehicles: [500, 2000]
    average_speed.kmh: [10, 14, 17.6, 22, 40]
  - vehicles: [500, 2000]
    margin: [60, 180, 600]
  - vehicles: 20000
    average_speed.kmh: [10, 14, 17.6, 22, 40]
    seeds: 1
  - vehicles: 20000
    margin: [60, 180, 600]
    seeds: 1
seeds: 3
