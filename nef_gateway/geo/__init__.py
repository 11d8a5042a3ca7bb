"""From places on Earth to the operator's tracking areas."""
