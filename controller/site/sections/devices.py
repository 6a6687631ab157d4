"""The `devices` section: relay modules and building controllers.

Each type of device has one model here, which also answers whatever the checks and the process image need to
know about its protocol. Its driver is named in `controller.io.protocols`.
"""

import re
from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from controller.i18n.catalogue import message
from controller.site import addresses, values
from controller.site.sections.inputs import Contact

MIN_TIMEOUT_S = 0.02
MAX_TIMEOUT_S = 3.0
STANDARD_COIL_ON = 0xFF00


class WriteFunction(values.KeywordEnum):
    AUTO = "auto"
    SINGLE = "single"
    MULTIPLE = "multiple"


class Parity(values.KeywordEnum):
    NONE = "none"
    EVEN = "even"
    ODD = "odd"


def _host(text: str) -> str:
    with suppress(ValueError):
        return str(ip_address(text))
    # The resolver would read 192.168.001.010 as octal, and reach another device.
    if re.fullmatch(r"[0-9.]+", text) or not re.fullmatch(r"([\w-]{1,63}(\.|$)){1,8}", text, re.ASCII):
        raise ValueError(message("section.device.not-a-host", host=text))
    return text.lower()


def _serial_port(text: str) -> str:
    if not text.startswith("/") or "://" in text or not text.isprintable():
        raise ValueError(message("section.device.not-a-serial-port", port=text))
    return text


SerialPort = Annotated[values.Name, AfterValidator(_serial_port)]


class WatchdogFlag(Contact):
    """The point at which a module shows that its watchdog has tripped and locked its outputs."""

    clear_with: values.Integer | None = Field(None, ge=0, le=65535)
    """The controller clears the flag by writing this to it. Without this key, a person must."""

    @model_validator(mode="after")
    def _is_on_the_module(self) -> Self:
        if self.object:
            raise values.KeyMistakeError("object", message("section.device.flag-is-modbus"))
        if self.clear_with is not None and self.coil is None and self.holding_register is None:
            raise values.KeyMistakeError("clear_with", message("section.device.flag-is-read-only"))
        if self.address.is_two_state and (self.clear_with or 0) > 1:
            raise values.KeyMistakeError("clear_with", message("section.device.flag-is-a-bit"))
        return self


class DeviceBase(values.Section):
    """What every device has. A protocol's model must add `type`, `tables`, `addressing` and `endpoint`."""

    # The kinds of point that it has, and what to tell someone who wires an output or input to another kind.
    tables: ClassVar[frozenset[addresses.Table]]
    addressing: ClassVar[str]
    # The keys on which all the devices of one connection must agree.
    connection_keys: ClassVar[tuple[str, ...]] = ("type",)

    timeout_s: values.Duration = Field(0.5, alias="timeout", ge=MIN_TIMEOUT_S, le=MAX_TIMEOUT_S)
    """How long an answer may take."""
    watchdog: values.Flag = False
    """The device is set up to release its outputs by itself when this controller falls silent."""

    @property
    def endpoint(self) -> str:
        """Devices with the same endpoint share one connection."""
        raise NotImplementedError

    @property
    def identity(self) -> tuple[str, int | None]:
        """Equal for two entries that name the same physical device."""
        return self.endpoint, None

    @property
    def connection_settings(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in self.connection_keys}

    @property
    def serial_port(self) -> str | None:
        return None

    @property
    def writes_coils_together(self) -> bool:
        """Neighbouring coils may be written in one request."""
        return False

    @property
    def has_slow_line(self) -> bool:
        """Each request takes milliseconds of a serial line, so the fewest possible should be sent."""
        return False

    def block_size(self, table: addresses.Table) -> int | None:
        """How many points each read must cover, if the device reads this table only in whole blocks."""
        return None


class ModbusDevice(DeviceBase):
    """What Modbus devices have in common, on a network or on a serial line."""

    tables = frozenset(addresses.Table) - addresses.OBJECTS
    addressing = "a Modbus device; use coil or register"

    # On a serial line, unit 0 is a broadcast that no device answers.
    unit: values.Integer = Field(1, ge=1, le=255)
    write_function: WriteFunction = WriteFunction.AUTO
    """single: functions 05 and 06 only. multiple: 15 and 16 only. auto: 15 for neighbouring coils."""
    read_block: values.Integer | None = Field(None, ge=1, le=2000)
    """For a board that reads its coils and discrete inputs only all at once: how many it has."""
    swap_bytes: values.Flag = False
    """The board answers a read of 16 coils with the two bytes exchanged."""
    coil_on_value: values.Integer = Field(STANDARD_COIL_ON, ge=1, le=65535)
    """What function 05 sends for on. The standard's is 0xFF00, and some boards want 0x0100."""
    watchdog_flag: WatchdogFlag | None = None

    @model_validator(mode="after")
    def _swaps_whole_words(self) -> Self:
        if self.swap_bytes and (self.read_block is None or self.read_block % 16):
            raise values.KeyMistakeError("swap_bytes", message("section.device.swap-needs-words"))
        return self

    @property
    def identity(self) -> tuple[str, int | None]:
        return self.endpoint, self.unit

    @property
    def writes_coils_together(self) -> bool:
        is_standard = self.coil_on_value == STANDARD_COIL_ON and not self.swap_bytes
        return self.write_function is not WriteFunction.SINGLE and is_standard

    def block_size(self, table: addresses.Table) -> int | None:
        return self.read_block if table in addresses.MODBUS_BITS else None


class NetworkedModbusDevice(ModbusDevice):
    host: Annotated[values.Name, AfterValidator(_host)]
    port: values.Integer = Field(502, ge=1, le=65535)

    @property
    def endpoint(self) -> str:
        return f"{self.host}:{self.port}"


class ModbusTcpDevice(NetworkedModbusDevice):
    type: Literal["modbus-tcp"]
    unit: values.Integer = Field(1, ge=0, le=255)


class ModbusRtuOverTcpDevice(NetworkedModbusDevice):
    type: Literal["modbus-rtu-over-tcp"]

    @property
    def has_slow_line(self) -> bool:
        return True


class ModbusRtuDevice(ModbusDevice):
    connection_keys = ("type", "baud", "parity", "stop_bits")

    type: Literal["modbus-rtu"]
    port: SerialPort
    """The serial port, such as /dev/ttyUSB0."""
    baud: values.Integer = Field(9600, ge=1200, le=1_000_000)
    parity: Parity = Parity.NONE
    stop_bits: values.Integer = Field(1, ge=1, le=2)

    @property
    def endpoint(self) -> str:
        return self.port

    @property
    def serial_port(self) -> str:
        return self.port

    @property
    def has_slow_line(self) -> bool:
        return True


class BacnetDevice(DeviceBase):
    tables = addresses.OBJECTS
    addressing = "a BACnet device; use object"
    connection_keys = ("type", "router")

    type: Literal["bacnet"]
    address: addresses.DeviceAddress | None = None
    """ip:port, or network:station behind a router."""
    device_id: values.Integer | None = Field(None, ge=0, le=addresses.MAX_INSTANCE)
    """The device instance. Alone, it is found with Who-Is. With an address, no other device is written to."""
    router: addresses.IpAddress | None = None
    """The router that leads to network:station. Without it, the router is found by broadcast."""
    timeout_s: values.Duration = Field(1.0, alias="timeout", ge=MIN_TIMEOUT_S, le=MAX_TIMEOUT_S)

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if self.address is None and self.device_id is None:
            raise ValueError(message("section.device.no-address"))
        if self.router and not addresses.is_routed(self.address or ""):
            raise values.KeyMistakeError("router", message("section.device.needless-router"))
        return self

    @property
    def endpoint(self) -> str:
        return f"BACnet {self.address}" if self.address else f"BACnet device {self.device_id}"

    @property
    def connection_settings(self) -> dict[str, object]:
        identity = {"device_id": self.device_id} if self.address and self.device_id is not None else {}
        return super().connection_settings | identity

    @property
    def ip_address(self) -> str | None:
        """Where its datagrams go, or None when only a broadcast can tell."""
        return self.router if addresses.is_routed(self.address or "") else self.address


AnyModbusDevice = ModbusTcpDevice | ModbusRtuOverTcpDevice | ModbusRtuDevice
Device = AnyModbusDevice | BacnetDevice
DEVICE_TYPES: dict[str, type[Device]] = values.by_type(
    ModbusTcpDevice, ModbusRtuDevice, ModbusRtuOverTcpDevice, BacnetDevice
)
