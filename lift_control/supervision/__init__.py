"""What stands between messages and the controller: states, references, time-outs and health.

Time is an argument, and nothing here knows of ROS.
"""
