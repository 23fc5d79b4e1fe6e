# Both stories in one run, on the built-in schematic map. For the paper's rule: its plan, the
# ideal, and a plan that holds. For any contact: the cheapest ways to get a message across.
map: schematic
conditions: tokyo-day
rsus: 140
vehicles: 400
demand:
  departures: [60, 900]
timing: [actual, average-speed, live, actual@contact, live@contact, on-demand@contact]
algorithm: [min-cost, best]
radio:
  enabled: true
