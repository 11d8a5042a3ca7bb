"""The fault drill: mixed load on real processes while things break, then an independent check."""
