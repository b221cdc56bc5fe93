"""What each command returns. Attributes mirror the JSON keys; those marked INTERNAL are not promised."""
