<?xml version="1.0" encoding="UTF-8"?>
<!-- The vehicle types of generated traffic. Drivers keep to the limit on average, give or take 10%. -->
<additional>
    <vType id="car" vClass="passenger" length="4.5" speedDev="0.1" color="255,200,0"/>
    <vType id="background" vClass="passenger" length="4.5" speedDev="0.1" color="160,160,160"/>
</additional>
