"""The record's fields and codes under their released names, for programs that read records."""

from lift_control.law.codes import *  # noqa: F403
from lift_control.record import JOINT_FIELDS, TICK_FIELDS, VERSION  # noqa: F401

HEAD_FIELDS, ROW_FIELDS = TICK_FIELDS, JOINT_FIELDS
