"""Limits in space: zones, self-collision and the speed of links, from the robot's URDF.

This package prepares them, and `law/space` keeps them. Neither is imported without a workspace.
"""
