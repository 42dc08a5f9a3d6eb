<?xml version="1.0"?>
<robot name="pan_tilt">
  <link name="base"/>
  <link name="yoke"/>
  <link name="camera"/>
  <joint name="pan" type="continuous">
    <parent link="base"/>
    <child link="yoke"/>
    <axis xyz="0 0 1"/>
    <limit velocity="2.0" effort="1.5"/>
  </joint>
  <joint name="tilt" type="revolute">
    <parent link="yoke"/>
    <child link="camera"/>
    <origin xyz="0 0 0.06"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.5" upper="1.2" velocity="1.5" effort="1.5"/>
  </joint>
</robot>
