"""Simulated plants, faults and scenarios. No state is ever clipped."""
