"""The colours of every figure and of the report, by what each one means."""

MOTION = '#1a202c'
TARGET = '#c05621'
MODEL = '#3182ce'
LIMIT = '#c53030'
RUNS = (MOTION, TARGET, '#6b46c1', '#2c7a7b')  # For several runs in one figure.

FIRST_SET = '#2b6cb0'  # The paper's A1, or the states that can stop in time.
SECOND_SET = '#2f855a'

POSITION_BAND = '#fdf3c4'
VELOCITY_BAND = '#fde2e4'
COMMAND_BAND = '#eee'
