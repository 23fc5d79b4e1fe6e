// Records, under the vehicle's SUMO id, the first frame that each of its subscriptions receives.
// With relay, it also keeps every event that it hears, and sends those on in beacons.

#include <algorithm>
#include <string>
#include <vector>

#include "veins/modules/mobility/traci/TraCIMobility.h"
#include "veins/modules/utility/Consts80211p.h"

#include "Relay.h"

namespace rsubridge {

class VehicleApp : public omnetpp::cSimpleModule {
public:
    ~VehicleApp() override
    {
        cancelAndDelete(stepTimer);
    }

protected:
    void initialize() override
    {
        clockOffset = par("clockOffset");
        vehicle = veins::TraCIMobilityAccess().get(getParentModule())->getExternalId();
        relay = dynamic_cast<Relay*>(getSystemModule()->getSubmodule("relay"));
        if (relay != nullptr) {
            trip = &relay->tripOf(vehicle, now());
            stepTimer = new omnetpp::cMessage("step");
            scheduleAfter(0, stepTimer);
        }
        auto* mine = par("subscriptions").xmlValue()->getFirstChildWithAttribute("vehicle", "id", vehicle.c_str());
        if (mine == nullptr) return;
        for (auto* row : mine->getChildrenByTagName("subscription")) {
            subscriptions.push_back({row->getAttribute("id"), row->getAttribute("event"), std::stod(row->getAttribute("start")), std::stod(row->getAttribute("end")), false});
        }
    }

    void handleMessage(omnetpp::cMessage* message) override
    {
        if (message == stepTimer) {
            serveFromHeld();
            if (trip->relays && relay->isBeaconDue(now())) sendBeacon();
            scheduleAfter(relay->par("step").doubleValue(), stepTimer);
            return;
        }
        if (auto* beacon = dynamic_cast<Beacon*>(message)) {
            for (auto& [event, hops] : beacon->hops) receiveEvent(event, hops);
        }
        else if (message->arrivedOn("lowerLayerIn")) {
            receiveEvent(message->getName(), 0);
        }
        delete message;
    }

private:
    struct Subscription {
        std::string id;
        std::string event;
        double start; // A frame counts from start up to end, on the run's clock.
        double end;
        bool received;
    };

    double now() const
    {
        return (omnetpp::simTime() - clockOffset).dbl();
    }

    void receiveEvent(const std::string& event, int hops)
    {
        if (relay != nullptr && relay->isValid(event, now())) {
            auto& copy = trip->held.try_emplace(event, Trip::Copy{now(), hops}).first->second;
            copy.hops = std::min(copy.hops, hops);
            serveFromHeld();
        }
        for (auto& subscription : subscriptions) {
            if (subscription.event == event) serve(subscription, now());
        }
    }

    // A vehicle that already holds an event is served as soon as it subscribes.
    void serveFromHeld()
    {
        for (auto& subscription : subscriptions) {
            auto found = trip->held.find(subscription.event);
            if (found == trip->held.end() || now() < subscription.start) continue;
            serve(subscription, std::max(found->second.since, subscription.start));
        }
    }

    void serve(Subscription& subscription, double time)
    {
        if (subscription.received || time < subscription.start || time >= subscription.end) return;
        subscription.received = true;
        omnetpp::opp_string_map attributes;
        attributes["vehicle"] = vehicle;
        attributes["subscription"] = subscription.id;
        attributes["unit"] = "s";
        omnetpp::getEnvir()->recordScalar(this, "firstReception", time, &attributes);
    }

    void sendBeacon()
    {
        std::map<std::string, int> hops;
        int limit = relay->par("hops");
        for (auto& [event, copy] : trip->held) {
            if (copy.hops < limit && relay->isValid(event, now())) hops[event] = copy.hops + 1;
        }
        if (hops.empty()) return;
        auto* beacon = new Beacon();
        beacon->hops = hops;
        beacon->setChannelNumber(static_cast<int>(veins::Channel::cch));
        beacon->setByteLength(relay->par("frameLength").intValue());
        sendDelayed(beacon, relay->par("jitter").doubleValue(), "lowerLayerOut");
    }

    std::string vehicle;
    std::vector<Subscription> subscriptions;
    double clockOffset = 0;
    Relay* relay = nullptr; // This and the next two are null without relay.
    Trip* trip = nullptr;
    omnetpp::cMessage* stepTimer = nullptr;
};

Define_Module(VehicleApp);

} // namespace rsubridge
