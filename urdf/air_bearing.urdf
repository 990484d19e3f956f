<?xml version="1.0"?>
<!-- An example, not a real product: a platform that floats on a table, with a three-joint arm. -->
<robot name="air_bearing">
  <material name="white"><color rgba="0.93 0.93 0.93 1"/></material>
  <material name="black"><color rgba="0.15 0.15 0.17 1"/></material>
  <material name="blue"><color rgba="0.2 0.4 0.7 1"/></material>

  <!-- Its origin is at the height of the arm, 0.2 m above the table. -->
  <link name="platform">
    <inertial>
      <origin xyz="-0.01 0.005 -0.04"/>
      <mass value="20"/>
      <inertia ixx="0.36" ixy="0" ixz="0" iyy="0.37" iyz="0" izz="0.42"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.05"/>
      <geometry><cylinder radius="0.2" length="0.26"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.19"/>
      <geometry><cylinder radius="0.16" length="0.02"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.22 0 0"/>
      <geometry><box size="0.08 0.05 0.04"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.06"/>
      <geometry><cylinder radius="0.2" length="0.28"/></geometry>
    </collision>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="platform"/>
    <child link="upper_arm"/>
    <origin xyz="0.26 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.6" upper="1.6" velocity="2" effort="20"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.12 0 0"/>
      <mass value="1.6"/>
      <inertia ixx="0.00096" ixy="0" ixz="0" iyy="0.016" iyz="0" izz="0.016"/>
    </inertial>
    <visual>
      <geometry><cylinder radius="0.035" length="0.08"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.15 0 0"/>
      <geometry><box size="0.3 0.05 0.05"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0.15 0 0"/>
      <geometry><box size="0.3 0.05 0.05"/></geometry>
    </collision>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0.3 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.4" upper="2.4" velocity="2" effort="15"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0.1 0 0"/>
      <mass value="1.2"/>
      <inertia ixx="0.00072" ixy="0" ixz="0" iyy="0.009" iyz="0" izz="0.009"/>
    </inertial>
    <visual>
      <geometry><cylinder radius="0.035" length="0.08"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.125 0 0"/>
      <geometry><box size="0.25 0.05 0.05"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0.125 0 0"/>
      <geometry><box size="0.25 0.05 0.05"/></geometry>
    </collision>
  </link>

  <joint name="wrist" type="revolute">
    <parent link="forearm"/>
    <child link="hand"/>
    <origin xyz="0.25 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.8" upper="1.8" velocity="2" effort="8"/>
  </joint>
  <link name="hand">
    <inertial>
      <origin xyz="0.04 0 0"/>
      <mass value="0.6"/>
      <inertia ixx="0.00036" ixy="0" ixz="0" iyy="0.001" iyz="0" izz="0.001"/>
    </inertial>
    <visual>
      <geometry><cylinder radius="0.035" length="0.08"/></geometry>
      <material name="black"/>
    </visual>
    <visual>
      <origin xyz="0.05 0 0"/>
      <geometry><box size="0.1 0.05 0.05"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0.05 0 0"/>
      <geometry><box size="0.1 0.05 0.05"/></geometry>
    </collision>
  </link>

  <joint name="grasp_joint" type="fixed">
    <parent link="hand"/>
    <child link="grasp"/>
    <origin xyz="0.1 0 0"/>
  </joint>
  <link name="grasp"/>
</robot>
