"""A load profile for trying things out."""

DAY = (
    *(0.68, 0.64, 0.61, 0.60, 0.61, 0.66, 0.75, 0.84, 0.90, 0.92, 0.93, 0.92),
    *(0.90, 0.88, 0.87, 0.88, 0.92, 0.97, 1.00, 0.98, 0.94, 0.87, 0.79, 0.72),
)
"""Made-up hourly factors from midnight, with a morning rise and the peak in the evening."""
