"""Claims: which events want each output on, and until when.

Several rules, quakes and drills can want the same output at once. If each of them switched it, the first to
end would release an elevator that another still needs stopped. So nothing switches an output. A matching rule
gives its event a *claim* on the output, and the invariant is that an output is on while any claim on it is
on. A cancel, a timer or a drill's end can end only its own event's claims, so none can undo another.

A claim ends by its output's timing. A *hold* ends at a time that later reports can push later, but never
earlier. A *pulse* ends a fixed time after the device took it. A *latch* ends at a reset. An ended claim stays
with its event, so that repeated reports of the same quake do not switch the output again.

An event's reports and its measured shaking share one claim on each output. The claim remembers what the
shaking alone asks for, because a cancel ends only the rest.

Each output has a `Channel`, which holds its claims. A change to them only marks the channel. Commands come
when the engine *settles* at the end of a call, so an output that passes from one event to another does not
go off in between.
"""
