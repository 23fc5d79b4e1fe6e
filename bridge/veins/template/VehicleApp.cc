// Records, under the vehicle's SUMO id, the first frame that each of its subscriptions receives.

#include <string>
#include <vector>

#include "veins/modules/mobility/traci/TraCIMobility.h"

namespace rsubridge {

class VehicleApp : public omnetpp::cSimpleModule {
protected:
    void initialize() override
    {
        clockOffset = par("clockOffset");
        vehicle = veins::TraCIMobilityAccess().get(getParentModule())->getExternalId();
        auto* mine = par("subscriptions").xmlValue()->getFirstChildWithAttribute("vehicle", "id", vehicle.c_str());
        if (mine == nullptr) return;
        for (auto* row : mine->getChildrenByTagName("subscription")) {
            subscriptions.push_back({row->getAttribute("id"), row->getAttribute("event"), std::stod(row->getAttribute("start")), std::stod(row->getAttribute("end")), false});
        }
    }

    void handleMessage(omnetpp::cMessage* message) override
    {
        if (message->arrivedOn("lowerLayerIn")) receiveEvent(message->getName());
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

    void receiveEvent(const char* event)
    {
        double now = omnetpp::simTime().dbl() - clockOffset;
        for (auto& subscription : subscriptions) {
            if (subscription.received || subscription.event != event) continue;
            if (now < subscription.start || now >= subscription.end) continue;
            subscription.received = true;
            omnetpp::opp_string_map attributes;
            attributes["vehicle"] = vehicle;
            attributes["subscription"] = subscription.id;
            attributes["unit"] = "s";
            omnetpp::getEnvir()->recordScalar(this, "firstReception", now, &attributes);
        }
    }

    std::string vehicle;
    std::vector<Subscription> subscriptions;
    double clockOffset = 0;
};

Define_Module(VehicleApp);

} // namespace rsubridge
