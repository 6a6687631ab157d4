"""Invented sensors, disturbances and rooms, for tools/ground_motion.py and the meter's tests."""
