package rsubridge;

import org.car2x.veins.base.connectionManager.ConnectionManager;
import org.car2x.veins.base.modules.BaseWorldUtility;
import org.car2x.veins.base.modules.IBaseApplLayer;
import org.car2x.veins.modules.mobility.traci.TraCIScenarioManagerForker;
import org.car2x.veins.modules.obstacle.ObstacleControl;
import org.car2x.veins.nodes.Car;
import org.car2x.veins.nodes.RSU;

@namespace(rsubridge);

// What the two applications share.
simple App
{
    parameters:
        int headerLength @unit(bit) = 0bit;
        double clockOffset @unit(s);  // OMNeT++'s time minus the run's
    gates:
        input lowerLayerIn;
        output lowerLayerOut;
        input lowerControlIn;
        output lowerControlOut;
}

// Sends each event of its schedule again and again while it is on air.
simple RsuApp extends App like IBaseApplLayer
{
    parameters:
        @class(RsuApp);
        xml schedule;  // this RSU's element of schedule.xml
        double frameRate @unit(Hz);  // for each event on air
        int frameLength @unit(B);
        volatile double jitter @unit(s);  // without it, all RSUs would send at one instant
}

// Records the first frame that each of the vehicle's subscriptions receives.
simple VehicleApp extends App like IBaseApplLayer
{
    parameters:
        @class(VehicleApp);
        xml subscriptions;
}

// The terms on which vehicles pass events on.
simple Relay
{
    parameters:
        xml participants;  // when each event is valid, and which trips pass events on
        int hops;
        double interval @unit(s);  // between a vehicle's beacons
        double step @unit(s);  // SUMO's
        int frameLength @unit(B);
        volatile double jitter @unit(s);  // without it, all vehicles would send at one instant
}

// Fixed RSUs. The manager adds a node for each of SUMO's vehicles.
network Plan
{
    parameters:
        int rsus;
        bool hasRelay = default(false);
    submodules:
        world: BaseWorldUtility;
        connectionManager: ConnectionManager;
        obstacles: ObstacleControl;
        manager: TraCIScenarioManagerForker;
        relay: Relay if hasRelay;
        rsu[rsus]: RSU;
        node[0]: Car;
    connections allowunconnected:
}
