"""When the control loop records: soon after a change, but not while a large site still has writes to send."""

from collections.abc import Callable

from controller.control.quake_account import Timer

# Long enough for the writes to leave, and short enough that a crash loses next to nothing.
RECORD_DELAY_S = 0.002
MAX_RECORD_DELAYS = 12
# With this many changes in one delay, a large site still has writes to send.
BUSY_CHANGES = 10


class RecordTimer:
    def __init__(
        self, call_later: Callable[[float, Callable[[], object]], Timer], record: Callable[[], None]
    ) -> None:
        self._call_later = call_later
        self._record = record
        self._timer: Timer | None = None
        self._changes_in_delay = 0

    def note_change(self) -> None:
        self._changes_in_delay += 1
        if self._timer is None:
            self._delay(MAX_RECORD_DELAYS)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _delay(self, delays_left: int) -> None:
        self._changes_in_delay = 0
        self._timer = self._call_later(RECORD_DELAY_S, lambda: self._end_delay(delays_left - 1))

    def _end_delay(self, delays_left: int) -> None:
        if delays_left and self._changes_in_delay >= BUSY_CHANGES:
            self._delay(delays_left)
        else:
            self._record()
