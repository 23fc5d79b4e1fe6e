#include "Relay.h"

#include <cmath>
#include <iterator>

namespace rsubridge {

Define_Module(Relay);

void Relay::initialize()
{
    interval = par("interval");
    step = par("step");
    auto* root = par("participants").xmlValue();
    for (auto* row : root->getChildrenByTagName("event")) {
        validity[row->getAttribute("event")] = {std::stod(row->getAttribute("start")), std::stod(row->getAttribute("end"))};
    }
    for (auto* row : root->getChildrenByTagName("trip")) {
        trips[row->getAttribute("vehicle")][std::stod(row->getAttribute("start"))].relays = std::string(row->getAttribute("relays")) == "true";
    }
}

Trip& Relay::tripOf(const std::string& vehicle, double now)
{
    auto& own = trips[vehicle];
    auto later = own.upper_bound(now + step / 2);
    return later == own.begin() ? own[0] : std::prev(later)->second;
}

bool Relay::isValid(const std::string& event, double now) const
{
    auto found = validity.find(event);
    return found != validity.end() && found->second.first <= now && now < found->second.second;
}

bool Relay::isBeaconDue(double now) const
{
    return std::floor((now + 1e-6) / interval) > std::floor((now - step + 1e-6) / interval);
}

} // namespace rsubridge
