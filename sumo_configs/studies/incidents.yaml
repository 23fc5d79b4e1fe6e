# What are warnings worth? Twenty busy roads of Tokyo close for half an hour each. Without
# reaction, every plan meets the same traffic; with it, SUMO drives once more for each.
# Its seeds have had no part in making the planners.
base: tokyo
set:
  seed: 404
  traffic: city
  events: {count: 20, kmh: 0, validity: 30 min}
  subscriptions.by: route
  delivery.rule: contact
  timing: [actual, live, upstream, on-demand, instant]
  algorithm: best
vary:
  reaction.share: [0, 1]
seeds: 3
