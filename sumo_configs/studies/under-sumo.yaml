# The paper's questions under SUMO: predicted against delivered, from light traffic to its full
# 20,000 vehicles. RSU counts share a simulation; the heavy ones jam, and get fewer seeds.
base: tokyo
set:
  seed: 101
  timing: [actual, average-speed]
  algorithm: [min-cost, online, best]
vary:
  - traffic: [1, 2, 3]
    vehicles: 2000
    rsus: [159, 259, 359, 459]
  - traffic: [1a, 2a]
    vehicles: 2000
    seeds: 1
  - traffic: 1
    vehicles: 500
  - traffic: 1
    vehicles: [5000, 10000, 20000]
    seeds: 1
seeds: 3
