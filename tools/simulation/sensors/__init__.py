"""The seeds of `--sensors`: sites with a sensor, and stories in which the ground shakes.

They run the same controller among the same equipment as the other seeds, and have sites, stories and a model
of their own. The meter is left out. The ground shakes in steady bursts, whose intensity is simply stated.
"""
