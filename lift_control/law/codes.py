"""The codes and the few numbers that every part of the law shares."""

REVISION = 2  # Raised whenever the same inputs can give another command.

FAR = 1e12  # No state or useful distance is this large; it keeps unbounded axes finite.
UNLIMITED = 1e300  # The end of an interval that nothing bounds.
TIME_TOLERANCE = 1e-6  # Epoch seconds in a double are no finer than a fraction of this.

# What a tick is asked to do.
REQUESTS = ('track', 'follow', 'hold', 'park')
TRACK, FOLLOW, HOLD, PARK = range(4)

# What an axis is doing. From BLIND on, its limits are not guaranteed.
MODES: tuple[str, ...] = ('tracking', 'following', 'holding', 'stopping', 'blind', 'recovering')
MODES += ('interrupted', 'faulted')
TRACKING, FOLLOWING, HOLDING, STOPPING, BLIND, RECOVERING, INTERRUPTED, FAULTED = range(8)

# What shaped its command.
BINDINGS = ('none', 'position', 'velocity', 'actuator', 'drive', 'stop', 'workspace')
FREE, POSITION, VELOCITY, ACTUATOR, DRIVE, STOP, WORKSPACE = range(7)

# Whether the axes are in a cage that is proved clear of all the workspace, or of all but what was
# too near from the start. Without a workspace, they are.
CAGED, PARTLY_CAGED, UNCAGED = range(3)
DISTANT = 1e9  # The least distance, where there is nothing to keep from.

# What a halt waits for: a new reference, or a release before that.
HALTS = ('none', 'reference', 'release')
RUNNING, UNTIL_REFERENCE, UNTIL_RELEASE = range(3)

# Why an axis halted them all. From FROZEN on, it waits for a release.
CAUSES: tuple[str, ...] = ('none', 'stale', 'moved', 'ignored', 'overpowered')
CAUSES += ('frozen', 'jumped', 'inconsistent', 'reversed', 'swapped', 'overspeed')
NO_CAUSE, STALE, MOVED, IGNORED, OVERPOWERED = range(5)
FROZEN, JUMPED, INCONSISTENT, REVERSED, SWAPPED, OVERSPEED = range(5, 11)

# What a stop still trusts: the whole sensor, only its positions, only its velocities (those of
# `partner`, or reversed), or nothing but the commands.
SENSOR, POSITIONS, VELOCITIES, REVERSED_VELOCITIES, COMMANDS = range(5)
