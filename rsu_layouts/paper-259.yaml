# 259 RSUs on junctions of four or more roads, spread evenly over the zones of any map.
rsus: 259
