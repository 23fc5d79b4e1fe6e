# The arterial roads of the 23 wards, downloaded unless --map names a file, in light traffic.
map: tokyo
rsus: 459
vehicles: 2000
