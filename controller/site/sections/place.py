"""The `site` section: where the building is, and which forecast it acts on."""

from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from controller.i18n.catalogue import message
from controller.jma.areas import Area, require_area
from controller.jma.geo import Position
from controller.site import values
from controller.site.sections.zones import Zone

# Japan reaches from Okinotorishima to Etorofu, and from Yonaguni to Minamitorishima.
LATITUDES = (20.0, 46.0)
LONGITUDES = (122.0, 154.0)
DEFAULT_STATE_DIR = "state"
# These ranges run from hard rock to the softest fill, with room to spare.
PLAUSIBLE_GROUND = {"arv400": (0.3, 4.0), "arv700": (0.4, 6.0), "avs30": (50.0, 3000.0)}

AreaName = Annotated[
    Area, values.parser(require_area), values.written_as(["string", "integer"], "愛媛県中予", 621)
]


class ForecastMode(values.KeywordEnum):
    """Whose forecast the site acts on: JMA's for its area, its own, or the larger of the two."""

    AREA = "area"
    SITE = "site"
    LARGER = "larger"


class Place(values.Section):
    """The building: its name, its position, the ground under it, and the forecast that it acts on."""

    name: values.FreeText
    area: AreaName
    """JMA's forecast area, by name or code. `eewctl areas` finds it."""
    latitude: values.Number | None = None
    longitude: values.Number | None = None
    forecast: ForecastMode = ForecastMode.AREA
    """JMA's value for the area, the site's own, or the larger of the two."""
    arv400: values.Number | None = None
    """The ground's amplification over a base of 400 m/s, as the J-SHIS map gives it."""
    arv700: values.Number | None = None
    """The ground's amplification over a base of 700 m/s, as JMA states it."""
    avs30: values.Number | None = None
    """The mean S velocity of the top 30 m, in m/s."""
    margin: values.Number = Field(0.0, ge=0, le=1)
    """Added to the intensity that is computed from the hypocentre."""
    stations: values.FilePath | None = None
    """A CSV of PLUM's stations, in place of DMDATA's list."""
    zones: dict[str, Zone] = Field(default_factory=dict)
    """Parts of the building. Each gives a building-response estimate, and no ground-motion forecast."""
    agree: values.Integer = Field(1, ge=1, le=2)
    """With 2, the second highest sensor counts in place of the highest, while two or more are working."""
    max_age_s: values.Duration = Field(60.0, alias="max_age", ge=1, le=3600)
    """A report issued longer ago than this is stale."""
    state_dir: values.FilePath = Field(DEFAULT_STATE_DIR, validate_default=True)

    @property
    def position(self) -> Position | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Position(self.latitude, self.longitude)

    @property
    def has_own_forecast(self) -> bool:
        return self.forecast is not ForecastMode.AREA

    @field_validator(*PLAUSIBLE_GROUND)
    @classmethod
    def _is_plausible(cls, value: float, info: ValidationInfo) -> float:
        least, most = PLAUSIBLE_GROUND[info.field_name or ""]
        if not least <= value <= most:
            raise ValueError(
                message("section.place.implausible", value=value, key=info.field_name, least=least, most=most)
            )
        return value

    @model_validator(mode="after")
    def _lies_in_japan(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            given = "longitude" if self.latitude is None else "latitude"
            raise values.KeyMistakeError(given, message("section.place.half-a-position"))
        if self.position and (mistake := position_mistake(self.position)):
            raise values.KeyMistakeError("latitude", mistake)
        return self

    @model_validator(mode="after")
    def _can_forecast(self) -> Self:
        given = [key for key in PLAUSIBLE_GROUND if self.states(key)]
        if len(given) > 1:
            raise values.KeyMistakeError(
                given[1], message("section.place.same-ground", keys=values.both(given))
            )
        if self.has_own_forecast and not self.position:
            lacking = "section.place.needs-position" if given else "section.place.needs-position-and-ground"
            raise values.KeyMistakeError("forecast", message(lacking, mode=self.forecast))
        if self.has_own_forecast and not given:
            raise values.KeyMistakeError(
                "forecast", message("section.place.needs-ground", mode=self.forecast)
            )
        return self


def position_mistake(position: Position) -> str | None:
    if _in_japan(position):
        return None
    if _in_japan(Position(position.longitude, position.latitude)):
        return message("section.place.swapped")
    return message("section.place.outside-japan")


def _in_japan(position: Position) -> bool:
    latitude, longitude = position
    return LATITUDES[0] <= latitude <= LATITUDES[1] and LONGITUDES[0] <= longitude <= LONGITUDES[1]
