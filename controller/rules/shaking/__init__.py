"""What the building's own sensors mean for events.

An event is *shaken* from the moment at which the measurement reaches the site's lowest `measured` threshold.
It is the event of a report that forecast this shaking, if there is one, and otherwise an event of its own,
which a later report can join. Either way there is one event for one quake, with one set of claims, and so
one make.

| Module | Decides |
|---|---|
| `tracker` | When shaking begins and ends, and how much of it belongs to the event. |
| `joining` | Whether shaking and a report are one event. |
| `matching` | Which entries with `measured` match. |
| `notes` | Which measured values go on the timeline. |

`state` has what an event stores of all this. A site with no sensor uses none of it.
"""
