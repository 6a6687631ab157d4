"""Acceleration records in files: a CSV of three components, JMA's and K-NET's CSV, and K-NET's ASCII."""

from controller.sensors.records.files import read_record, read_records
from controller.sensors.records.record import Record, Stated

__all__ = ["Record", "Stated", "read_record", "read_records"]
