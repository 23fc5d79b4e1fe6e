// Sends each event of an RSU's schedule again and again while it is on air.

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "veins/modules/messages/BaseFrame1609_4_m.h"
#include "veins/modules/utility/Consts80211p.h"

namespace rsubridge {

class RsuApp : public omnetpp::cSimpleModule {
public:
    ~RsuApp() override
    {
        for (auto& broadcast : broadcasts) cancelAndDelete(broadcast.timer);
    }

protected:
    void initialize() override
    {
        frameRate = par("frameRate");
        clockOffset = par("clockOffset");
        auto rows = par("schedule").xmlValue()->getChildrenByTagName("broadcast");
        broadcasts.reserve(rows.size()); // The timers point into the vector.
        for (auto* row : rows) {
            auto* timer = new omnetpp::cMessage(row->getAttribute("event"));
            broadcasts.push_back({timer, nextFrame(row->getAttribute("start")), nextFrame(row->getAttribute("end"))});
            timer->setContextPointer(&broadcasts.back());
            awaitFrame(broadcasts.back());
        }
    }

    void handleMessage(omnetpp::cMessage* message) override
    {
        if (!message->isSelfMessage()) { // Another RSU's frame, or a vehicle's.
            delete message;
            return;
        }
        auto* frame = new veins::BaseFrame1609_4(message->getName());
        frame->setChannelNumber(static_cast<int>(veins::Channel::cch));
        frame->setByteLength(par("frameLength").intValue());
        sendDelayed(frame, par("jitter").doubleValue(), "lowerLayerOut");
        ++framesSent;

        auto& broadcast = *static_cast<Broadcast*>(message->getContextPointer());
        ++broadcast.frame;
        awaitFrame(broadcast);
    }

    void finish() override
    {
        recordScalar("framesSent", framesSent);
        recordScalar("finishedAt", omnetpp::simTime().dbl() - clockOffset, "s");
    }

private:
    // Frame k is due at k / frameRate on the run's clock, whenever its broadcast began.
    struct Broadcast {
        omnetpp::cMessage* timer; // Named after the event.
        int64_t frame;
        int64_t stop;
    };

    int64_t nextFrame(const char* seconds) const
    {
        return static_cast<int64_t>(std::ceil(std::stod(seconds) * frameRate - 1e-6));
    }

    void awaitFrame(const Broadcast& broadcast)
    {
        if (broadcast.frame < broadcast.stop) scheduleAt(broadcast.frame / frameRate + clockOffset, broadcast.timer);
    }

    std::vector<Broadcast> broadcasts;
    double frameRate = 0;
    double clockOffset = 0;
    int64_t framesSent = 0;
};

Define_Module(RsuApp);

} // namespace rsubridge
