# The paper's questions under SUMO: predicted against delivered, from light traffic to its full
# 20,000 vehicles. RSU counts share a simulation. The heaviest jams, and takes an hour a seed.
base: tokyo
set:
  seed: 401
  timing: [actual, average-speed]
  algorithm: [min-cost, online, best]
vary:
  - traffic: [1, 2, 3, city]
    vehicles: 2000
    rsus: [159, 459]
  - traffic: 1
    vehicles: 500
  - traffic: 1
    vehicles: 20000
    seeds: 1
seeds: 3
