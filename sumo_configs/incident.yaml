# Two busy roads of the schematic map close for a quarter of an hour. Vehicles subscribe to what
# lies on their route, and those that are warned take a faster way.
map: schematic
conditions: tokyo-day
rsus: 140
vehicles: 300
demand:
  departures: [60, 660]
events:
  count: 2
  kmh: 0
  issued: [300, 480]
  validity: 15 min
subscriptions:
  by: route
reaction:
  share: 1
delivery:
  rule: contact
timing: [live, upstream, instant]
algorithm: best
