"""The listener for the core's UDM and PCF."""
