"""The `sensors` section: the building's own accelerometers.

Each type of sensor has one model, which also answers whatever the checks and the systemd unit need to know
of it. `sensors/sensor_types.py` says how each type is read.
"""

from collections.abc import Iterable
from ipaddress import IPv6Address, ip_address
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.i18n.catalogue import message
from controller.site import values
from controller.site.findings import Finding, Location, warning
from controller.site.sections.bms import OwnHost
from controller.site.sections.devices import SerialPort

USUAL_COUNTS_PER_M_S2 = 384_500.0


def _sender(text: str) -> str:
    """A name is refused, because a resolver that is down would then blind the sensor."""
    try:
        address = ip_address("127.0.0.1" if text.casefold() == "localhost" else text)
    except ValueError:
        raise ValueError(message("section.sensor.not-a-sender", text=text)) from None
    if isinstance(address, IPv6Address):
        address = address.ipv4_mapped or IPv6Address(address.packed)
    if address.is_unspecified or address.is_multicast:
        raise ValueError(message("section.sensor.not-a-sender", text=text))
    return str(address)


class SensorBase(values.Section):
    @property
    def listen_address(self) -> tuple[str, int] | None:
        """The host and UDP port on which the controller listens for this sensor, if it does."""
        return None

    @property
    def serial_port(self) -> str | None:
        return None

    def check(self, at: Location) -> Iterable[Finding]:
        """Advice on this sensor's own keys. `at` is the sensor's place in the file."""
        return ()


class RaspberryShakeSensor(SensorBase):
    """A Raspberry Shake with accelerometers, such as the 4D, which sends its samples over UDP."""

    type: Literal["raspberry-shake"]
    host: OwnHost = "0.0.0.0"
    """The address of this machine to listen on. 0.0.0.0 is all of them."""
    port: values.Integer = Field(8888, ge=1, le=65535)
    sender: Annotated[str, values.reader(_sender)] = Field(alias="from")
    """The sensor's IP address. Packets from any other are dropped."""
    counts_per_m_s2: values.Number = Field(USUAL_COUNTS_PER_M_S2, alias="scale", ge=1000, le=100_000_000)
    """How many counts the sensor gives for 1 m/s²."""

    @model_validator(mode="after")
    def _can_hear_its_sender(self) -> Self:
        if self.host != "::" and ip_address(self.host).version != ip_address(self.sender).version:
            text = message("section.sensor.other-ip-version", host=self.host, sender=self.sender)
            raise values.KeyMistakeError("from", text)
        return self

    @property
    def listen_address(self) -> tuple[str, int]:
        return self.host, self.port

    def check(self, at: Location) -> Iterable[Finding]:
        if ip_address(self.host).is_loopback and not ip_address(self.sender).is_loopback:
            text = message("section.sensor.unreachable", host=self.host, sender=self.sender)
            yield warning((*at, "host"), text, code="unreachable-server")


class XsaccSensor(SensorBase):
    """A sensor that writes $XSACC lines to a serial port."""

    type: Literal["xsacc"]
    port: SerialPort
    """The serial port, such as /dev/ttyACM0."""
    baud: values.Integer = Field(115_200, ge=38_400, le=4_000_000)

    @property
    def serial_port(self) -> str:
        return self.port


Sensor = RaspberryShakeSensor | XsaccSensor
SENSOR_TYPES: dict[str, type[Sensor]] = values.by_type(RaspberryShakeSensor, XsaccSensor)
