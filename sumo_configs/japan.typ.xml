<?xml version="1.0" encoding="UTF-8"?>
<!-- Speeds (m/s) and lanes each way for Japanese city roads that OpenStreetMap leaves untagged.
     netconvert reads this after its own OSM type map, which would give arterials 100 km/h.
     A road's own maxspeed and lanes tags win over both. -->
<types>
    <!-- 60 km/h -->
    <type id="highway.motorway"       speed="16.67" numLanes="2"/>
    <type id="highway.trunk"          speed="16.67" numLanes="3"/>
    <!-- 50 km/h -->
    <type id="highway.primary"        speed="13.89" numLanes="2"/>
    <!-- 40 km/h -->
    <type id="highway.secondary"      speed="11.11" numLanes="2"/>
    <type id="highway.tertiary"       speed="11.11" numLanes="1"/>
    <type id="highway.motorway_link"  speed="11.11" numLanes="1"/>
    <type id="highway.trunk_link"     speed="11.11" numLanes="1"/>
    <type id="highway.primary_link"   speed="11.11" numLanes="1"/>
    <!-- 30 km/h -->
    <type id="highway.secondary_link" speed="8.33"  numLanes="1"/>
    <type id="highway.tertiary_link"  speed="8.33"  numLanes="1"/>
    <type id="highway.unclassified"   speed="8.33"  numLanes="1"/>
    <type id="highway.residential"    speed="8.33"  numLanes="1"/>
    <!-- 20 km/h -->
    <type id="highway.living_street"  speed="5.56"  numLanes="1"/>
</types>
