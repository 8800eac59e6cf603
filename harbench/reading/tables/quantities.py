"""What each of a table's groups of columns measures, and in which unit."""

from dataclasses import replace

from harbench.data.sensors import SENSORS
from harbench.errors import UserError
from harbench.reading import units
from harbench.reading.format import Source
from harbench.reading.schema import Schema
from harbench.reading.sources.sisters import quantity_in
from harbench.reading.tables.groups import Group

OTHER = "other"


def settled(group: Group, beside: list[Group], schema: Schema, source: Source, sensor: str | None = None) -> Group:
    """The group with its true quantity, which may be `OTHER`. `sensor` is what a column of that name says."""
    quantity = schema.meanings.get(group.quantity) or _quantity(group, beside, source, sensor)
    return replace(group, quantity=quantity, unit=schema.units.get(quantity, group.unit))


def _quantity(group: Group, beside: list[Group], source: Source, sensor: str | None) -> str:
    present = [other.quantity for other in beside if other.position == group.position]
    by_unit = units.quantity_of(group.unit)
    if group.quantity == "gyro" and by_unit == "acc":
        return "gravity"  # gx in m/s²
    if group.quantity:
        is_misnamed = present == ["acc"] and source.has_sisters and not group.unit_is_known
        return source.named_sensor if is_misnamed and source.named_sensor in units.UNITS else group.quantity
    if sensor is not None:
        return quantity_in(sensor) or OTHER
    if "acc" in present or (source.named_sensor == OTHER and len(present) == 1):
        return OTHER
    if by_unit not in (None, "acc"):
        return str(by_unit)
    return source.named_sensor if source.named_sensor and source.named_sensor not in present else "acc"


def scale_and_offset(group: Group, source: Source) -> tuple[float | None, float]:
    """The factor to SI units, or None if nothing says it, and the reading that stands for zero."""
    own = units.scale_of(group.quantity, group.unit)
    stated = units.stated_scale(group.quantity, source.keys)
    if own is None and group.unit and len(group.columns) == 1:  # its size could not tell
        raise UserError(
            f"{source.file.name}: {group.quantity} must be in {SENSORS[group.quantity].unit}, not in '{group.unit}'."
        )
    if group.unit_is_known:
        if stated is not None and stated != own:
            source.report.assume("Files whose format fixes their units were read in those, whatever the keys say.")
        return own, group.offset
    offset = source.keys.acc_offset if group.quantity == "acc" else None
    return stated or own, group.offset if offset is None else offset
