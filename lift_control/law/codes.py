"""The codes and the few numbers that every part of the law shares."""

REVISION = 1  # Raised whenever the same inputs can give another command.

FAR = 1e12  # No state or useful distance is this large; it keeps unbounded axes finite.
UNLIMITED = 1e300  # The end of an interval that nothing bounds.
TIME_TOLERANCE = 1e-6  # Epoch seconds in a double are no finer than a fraction of this.

# What a tick is asked to do.
REQUESTS = ('track', 'follow', 'hold', 'park')
TRACK, FOLLOW, HOLD, PARK = range(4)

# What an axis is doing. From BLIND on, its limits are not guaranteed.
MODES = ('tracking', 'following', 'holding', 'stopping', 'blind', 'recovering')
TRACKING, FOLLOWING, HOLDING, STOPPING, BLIND, RECOVERING = range(6)

# What shaped its command.
BINDINGS = ('none', 'position', 'velocity', 'actuator', 'drive')
FREE, POSITION, VELOCITY, ACTUATOR, DRIVE = range(5)
