"""The colours of every figure and of the report, by what each one means."""

MOTION = '#1a202c'
TARGET = '#c05621'
LIMIT = '#c53030'
RUNS = (MOTION, TARGET, '#6b46c1', '#2c7a7b')  # For several runs in one figure.

# In the report and for `identify`, where red must mean one thing.
VIOLATION = LIMIT
BOUND = '#4a5568'
USE = '#90a4bd'
MODEL = '#3182ce'  # Or a target: what the motion should have been.

FIRST_SET = '#2b6cb0'  # The paper's A1, or the states that can stop in time.
SECOND_SET = '#2f855a'

POSITION_BAND = '#fdf3c4'
VELOCITY_BAND = '#fde2e4'
COMMAND_BAND = '#eee'
