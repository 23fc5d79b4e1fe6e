// What all vehicles share when they pass events on: the terms, and what each trip holds.

#pragma once

#include <map>
#include <string>

#include "veins/modules/messages/BaseFrame1609_4_m.h"

namespace rsubridge {

// A vehicle's frame, with the hops that each of its events has made once it arrives.
struct Beacon : veins::BaseFrame1609_4 {
    std::map<std::string, int> hops;

    Beacon* dup() const override
    {
        return new Beacon(*this);
    }
};

// It outlives the vehicle's module, which Veins makes anew after a teleport.
struct Trip {
    struct Copy {
        double since;
        int hops; // The fewest so far.
    };

    bool relays = true;
    std::map<std::string, Copy> held;
};

class Relay : public omnetpp::cSimpleModule {
public:
    // Returns the trip that a SUMO id is on, since an id may be used again.
    Trip& tripOf(const std::string& vehicle, double now);
    bool isValid(const std::string& event, double now) const;
    // A beacon is due at the first step of each interval.
    bool isBeaconDue(double now) const;

protected:
    void initialize() override;

private:
    std::map<std::string, std::map<double, Trip>> trips; // By id, and from when they count.
    std::map<std::string, std::pair<double, double>> validity;
    double interval = 0;
    double step = 0;
};

} // namespace rsubridge
