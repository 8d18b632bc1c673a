"""The ways to make one tag of several members' votes."""
