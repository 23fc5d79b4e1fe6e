# The whole story in about a minute, on the built-in schematic map.
map: schematic
rsus: 140
vehicles: 400
demand:
  departures: [60, 900]
