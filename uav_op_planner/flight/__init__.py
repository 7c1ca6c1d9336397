"""The state machine of one flight: events in, decisions out."""
