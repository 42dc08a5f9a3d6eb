"""Write, read, analyse and replay rosbags. Needs `rosbags` and NumPy, and no ROS."""
