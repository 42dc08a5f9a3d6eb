<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS announces a new participant before it listens, and so may miss the one reply that it
     gets. It then meets the others at their next announcement, which by default is 3 s away. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="prompt" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>250000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
