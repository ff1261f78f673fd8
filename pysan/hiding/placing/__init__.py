"""Where a deleted pair goes: to another transaction, or to another value of its attribute."""
