"""The listener for AFs."""
