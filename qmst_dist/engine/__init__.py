"""The coordinator, its workers and their two back ends."""
