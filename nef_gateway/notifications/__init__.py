"""Delivery to AFs, by webhook and WebSocket."""
