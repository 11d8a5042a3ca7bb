"""What the 3GPP APIs have in common: data types, problem details, features and JSON handling."""

from typing import Any

Json = dict[str, Any]
