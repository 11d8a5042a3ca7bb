"""A simulated UDM, UDR and PCF, for AF developers and for tests. It keeps nothing on disk."""
