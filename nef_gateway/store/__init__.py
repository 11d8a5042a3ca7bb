"""Every Redis key and script. docs/architecture.md describes the layout."""
