"""The workspace's part of a tick. `lift_control.workspace` builds it, and nothing else imports it.

The axes stay in a cage: a box in joint space that holds the whole stop, and that is proved clear.
docs/workspace.md has the argument.
"""
