<?xml version="1.0"?>
<!--
  Franka Emika Panda. Kinematics, limits and the hand's inertia are Franka's published figures. The
  links' inertias are those that Gaz, Cognetti, Oliva, Robuffo Giordano and De Luca identified
  (IEEE RA-L, 2019), as franka_description lists them. The shapes are rough.

  panda.urdf.xacro is the source. Edit it, then write the plain files anew:
    xacro panda.urdf.xacro -o panda.urdf
    xacro panda.urdf.xacro hand:=false -o panda_no_hand.urdf
    xacro panda.urdf.xacro satellite:=true -o panda_satellite.urdf
-->
<robot name="panda" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="hand" default="true"/>
  <xacro:arg name="satellite" default="false"/>

  <material name="white"><color rgba="0.93 0.93 0.93 1"/></material>
  <material name="black"><color rgba="0.15 0.15 0.17 1"/></material>

  <xacro:macro name="mass" params="kg com xx xy:=0 xz:=0 yy yz:=0 zz">
    <inertial>
      <origin xyz="${com}" rpy="0 0 0"/>
      <mass value="${kg}"/>
      <inertia ixx="${xx}" ixy="${xy}" ixz="${xz}" iyy="${yy}" iyz="${yz}" izz="${zz}"/>
    </inertial>
  </xacro:macro>

  <!-- A shape to see and, if it is solid, to collide with. -->
  <xacro:macro name="part" params="xyz rpy:='0 0 0' colour:=white solid:=true *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${colour}"/>
    </visual>
    <xacro:if value="${solid}">
      <collision>
        <origin xyz="${xyz}" rpy="${rpy}"/>
        <geometry><xacro:insert_block name="shape"/></geometry>
      </collision>
    </xacro:if>
  </xacro:macro>

  <!-- A cylinder from point a to point b. -->
  <xacro:macro name="tube" params="a b r colour:=white solid:=true">
    <xacro:property name="d" value="${[b[0] - a[0], b[1] - a[1], b[2] - a[2]]}"/>
    <xacro:part colour="${colour}" solid="${solid}"
        xyz="${'%g %g %g' % (a[0] + d[0] / 2, a[1] + d[1] / 2, a[2] + d[2] / 2)}"
        rpy="${'0 %g %g' % (atan2(hypot(d[0], d[1]), d[2]), atan2(d[1], d[0]))}">
      <cylinder radius="${r}" length="${'%g' % hypot(d[0], d[1], d[2])}"/>
    </xacro:part>
  </xacro:macro>

  <xacro:macro name="ball" params="xyz r">
    <xacro:part xyz="${xyz}" solid="false"><sphere radius="${r}"/></xacro:part>
  </xacro:macro>

  <xacro:macro name="hinge" params="n xyz roll lower upper velocity effort">
    <joint name="panda_joint${n}" type="revolute">
      <parent link="panda_link${n - 1}"/>
      <child link="panda_link${n}"/>
      <origin xyz="${xyz}" rpy="${radians(roll)} 0 0"/>
      <axis xyz="0 0 1"/>
      <limit lower="${lower}" upper="${upper}" velocity="${velocity}" effort="${effort}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="weld" params="name parent child z yaw:=0">
    <joint name="${name}" type="fixed">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="0 0 ${z}" rpy="0 0 ${radians(yaw)}"/>
    </joint>
  </xacro:macro>

  <xacro:if value="$(arg satellite)">
    <!-- A uniform 0.6 m cube of 216 kg. -->
    <material name="gold"><color rgba="0.83 0.66 0.22 1"/></material>
    <link name="satellite">
      <xacro:mass kg="216" com="0 0 0" xx="12.96" yy="12.96" zz="12.96"/>
      <xacro:part xyz="0 0 0" colour="gold"><box size="0.6 0.6 0.6"/></xacro:part>
    </link>
    <xacro:weld name="panda_mount" parent="satellite" child="panda_link0" z="0.3"/>
  </xacro:if>

  <link name="panda_link0">
    <xacro:mass kg="0.629769" com="-0.041018 -0.00014 0.049974"
        xx="0.00315" xy="8.2904e-07" xz="0.00015" yy="0.00388" yz="8.2299e-06" zz="0.004285"/>
    <xacro:part xyz="-0.04 0 0.036"><box size="0.22 0.18 0.07"/></xacro:part>
    <xacro:tube a="${0, 0, 0.07}" b="${0, 0, 0.135}" r="0.066"/>
    <xacro:tube a="${0, 0, 0.135}" b="${0, 0, 0.143}" r="0.058" colour="black" solid="false"/>
  </link>
  <link name="panda_link1">
    <xacro:mass kg="4.970684" com="0.003875 0.002081 -0.04762"
        xx="0.70337" xy="-0.000139" xz="0.006772" yy="0.70661" yz="0.019169" zz="0.009117"/>
    <xacro:tube a="${0, 0, -0.19}" b="${0, 0, -0.12}" r="0.055"/>
    <xacro:ball xyz="0 0 -0.12" r="0.055"/>
    <xacro:tube a="${0, 0, -0.12}" b="${0, -0.06, 0}" r="0.054"/>
    <xacro:tube a="${0, -0.003, 0}" b="${0, -0.12, 0}" r="0.057"/>
    <xacro:tube a="${0, 0.003, 0}" b="${0, -0.126, 0}" r="0.048" colour="black" solid="false"/>
  </link>
  <link name="panda_link2">
    <xacro:mass kg="0.646926" com="-0.003141 -0.02872 0.003495"
        xx="0.007962" xy="-0.003925" xz="0.010254" yy="0.02811" yz="0.000704" zz="0.025995"/>
    <xacro:tube a="${0, 0, 0.003}" b="${0, 0, 0.12}" r="0.057"/>
    <xacro:tube a="${0, 0, 0.12}" b="${0, 0, 0.126}" r="0.048" colour="black" solid="false"/>
    <xacro:tube a="${0, 0, 0.06}" b="${0, -0.12, 0}" r="0.054"/>
    <xacro:ball xyz="0 -0.12 0" r="0.055"/>
    <xacro:tube a="${0, -0.12, 0}" b="${0, -0.19, 0}" r="0.055"/>
    <xacro:tube a="${0, -0.19, 0}" b="${0, -0.196, 0}" r="0.053" colour="black" solid="false"/>
  </link>
  <link name="panda_link3">
    <xacro:mass kg="3.228604" com="0.027518 0.039252 -0.066502"
        xx="0.037242" xy="-0.004761" xz="-0.011396" yy="0.036155" yz="-0.012805" zz="0.01083"/>
    <xacro:tube a="${0, 0, -0.12}" b="${0, 0, -0.08}" r="0.055"/>
    <xacro:ball xyz="0 0 -0.08" r="0.055"/>
    <xacro:tube a="${0, 0, -0.08}" b="${0.0825, 0.055, 0}" r="0.05"/>
    <xacro:tube a="${0.0825, 0.003, 0}" b="${0.0825, 0.105, 0}" r="0.053"/>
    <xacro:tube a="${0.0825, -0.003, 0}" b="${0.0825, 0.111, 0}" r="0.045" colour="black" solid="false"/>
  </link>
  <link name="panda_link4">
    <xacro:mass kg="3.587895" com="-0.05317 0.104419 0.027454"
        xx="0.025853" xy="0.007796" xz="-0.001332" yy="0.019552" yz="0.008641" zz="0.028323"/>
    <xacro:tube a="${0, 0, 0.003}" b="${0, 0, 0.105}" r="0.053"/>
    <xacro:tube a="${0, 0, 0.105}" b="${0, 0, 0.111}" r="0.045" colour="black" solid="false"/>
    <xacro:tube a="${0, 0, 0.055}" b="${-0.0825, 0.08, 0}" r="0.05"/>
    <xacro:ball xyz="-0.0825 0.08 0" r="0.055"/>
    <xacro:tube a="${-0.0825, 0.08, 0}" b="${-0.0825, 0.12, 0}" r="0.055"/>
    <xacro:tube a="${-0.0825, 0.12, 0}" b="${-0.0825, 0.126, 0}" r="0.053" colour="black" solid="false"/>
  </link>
  <link name="panda_link5">
    <xacro:mass kg="1.225946" com="-0.011953 0.041065 -0.038437"
        xx="0.035549" xy="-0.002117" xz="-0.004037" yy="0.029474" yz="0.000229" zz="0.008627"/>
    <xacro:tube a="${0, 0, -0.258}" b="${0, 0, -0.19}" r="0.055"/>
    <xacro:ball xyz="0 0 -0.19" r="0.055"/>
    <xacro:tube a="${0, 0.02, -0.19}" b="${0, 0.09, 0}" r="0.031"/>
    <xacro:tube a="${0, 0.035, 0}" b="${0, 0.122, 0}" r="0.044"/>
    <xacro:tube a="${0, 0.029, 0}" b="${0, 0.128, 0}" r="0.037" colour="black" solid="false"/>
  </link>
  <link name="panda_link6">
    <xacro:mass kg="1.666555" com="0.060149 -0.014117 -0.010517"
        xx="0.001964" xy="0.000109" xz="-0.001158" yy="0.004354" yz="0.000341" zz="0.005433"/>
    <xacro:tube a="${0, 0, -0.029}" b="${0, 0, 0.05}" r="0.044"/>
    <xacro:tube a="${0, 0, 0.008}" b="${0.088, 0, 0.004}" r="0.036" solid="false"/>
    <xacro:tube a="${0.088, 0.07, 0}" b="${0.088, -0.048, 0}" r="0.044"/>
    <xacro:tube a="${0.088, 0.08, 0}" b="${0.088, -0.054, 0}" r="0.038" colour="black" solid="false"/>
  </link>
  <link name="panda_link7">
    <xacro:mass kg="0.735522" com="0.010517 -0.004252 0.061597"
        xx="0.012516" xy="-0.000428" xz="-0.001196" yy="0.010027" yz="-0.000741" zz="0.004815"/>
    <xacro:tube a="${0, 0, 0.054}" b="${0, 0, 0.098}" r="0.043"/>
    <xacro:tube a="${0, 0, 0.098}" b="${0, 0, 0.107}" r="0.0315" colour="black" solid="false"/>
  </link>
  <!-- The flange. -->
  <link name="panda_link8"/>

  <xacro:hinge n="1" xyz="0 0 0.333" roll="0" lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  <xacro:hinge n="2" xyz="0 0 0" roll="-90" lower="-1.7628" upper="1.7628" velocity="2.175" effort="87"/>
  <xacro:hinge n="3" xyz="0 -0.316 0" roll="90" lower="-2.8973" upper="2.8973" velocity="2.175" effort="87"/>
  <xacro:hinge n="4" xyz="0.0825 0 0" roll="90" lower="-3.0718" upper="-0.0698" velocity="2.175" effort="87"/>
  <xacro:hinge n="5" xyz="-0.0825 0.384 0" roll="-90" lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  <xacro:hinge n="6" xyz="0 0 0" roll="90" lower="-0.0175" upper="3.7525" velocity="2.61" effort="12"/>
  <xacro:hinge n="7" xyz="0.088 0 0" roll="90" lower="-2.8973" upper="2.8973" velocity="2.61" effort="12"/>
  <xacro:weld name="panda_joint8" parent="panda_link7" child="panda_link8" z="0.107"/>

  <xacro:if value="$(arg hand)">
    <!-- The fingers hold the target, so they are part of the hand's one body. -->
    <link name="panda_hand">
      <xacro:mass kg="0.73" com="-0.01 0 0.03" xx="0.001" yy="0.0025" zz="0.0017"/>
      <xacro:part xyz="0 0 0.033"><box size="0.056 0.2 0.064"/></xacro:part>
      <xacro:part xyz="0 0.05 0.089" colour="black"><box size="0.02 0.018 0.048"/></xacro:part>
      <xacro:part xyz="0 -0.05 0.089" colour="black"><box size="0.02 0.018 0.048"/></xacro:part>
    </link>
    <xacro:weld name="panda_hand_joint" parent="panda_link8" child="panda_hand" z="0" yaw="-45"/>
    <!-- Between the fingertips. -->
    <link name="panda_grasp"/>
    <xacro:weld name="panda_grasp_joint" parent="panda_hand" child="panda_grasp" z="0.1034"/>
  </xacro:if>
</robot>
