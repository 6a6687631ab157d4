"""The date and time at which a virtual run is set, as people type it. It is in JST."""

import re
from datetime import datetime
from typing import Annotated

from controller.common.text import narrow
from controller.i18n.catalogue import message
from controller.jma.jst import JST
from controller.site.values import parser, written_as

_MOMENT = (
    r"(20[0-9]{2})[-/年]([0-9]{1,2})[-/月]([0-9]{1,2})(?:日 *|[ T]+)([0-9]{1,2})[:時]([0-9]{1,2})?分?"
    r"(?:(?::|(?<=分))([0-5]?[0-9](?:\.[0-9]{1,6})?)秒?)?(?:\+09:00)?"
)


def parse_moment(text: str) -> float:
    found = re.fullmatch(_MOMENT, narrow(text))
    try:
        *whole, second = found.groups("0") if found else ()
        year, month, day, hour, minute = map(int, whole)
        return datetime(year, month, day, hour, minute, tzinfo=JST).timestamp() + float(second)
    except ValueError:
        raise ValueError(message("offline.not-a-moment", text=text)) from None


Moment = Annotated[float, parser(parse_moment), written_as("string", "2030-01-07 09:00")]
