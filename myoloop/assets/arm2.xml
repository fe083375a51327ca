<!-- A transradial prosthesis: a socket on the forearm, a wrist rotator and a hand. The shoulder and
     elbow are the person's own. They rest as posed here, unless a task gives them joints. -->
<mujoco model="arm2">
  <include file="parts/room.xml"/>
  <worldbody>
    <body name="trunk" gravcomp="1">
      <include file="parts/trunk.xml"/>
      <body name="upper_arm" pos="0 -0.205 1.088" childclass="arm" gravcomp="1">
        <geom group="1" type="mesh" mesh="deltoid" pos="0 0.028 -0.022" euler="-14 0 0" material="shirt"/>
        <geom group="1" type="capsule" fromto="0 0.008 -0.1 0 0 -0.2" size="0.04" material="skin"/>
        <geom group="1" type="capsule" fromto="0 0 -0.2 0 0 -0.295" size="0.036" material="skin"/>
        <body name="forearm" pos="0 0 -0.3" gravcomp="1">
          <geom group="1" type="capsule" fromto="0 0 0 0.04 0 0" size="0.037" material="skin"/>
          <geom group="1" type="cylinder" fromto="0.042 0 0 0.075 0 0" size="0.0425" material="carbon"/>
          <geom group="1" type="mesh" mesh="forearm" material="shell"/>
          <geom group="1" type="ellipsoid" pos="0.105 0.036 0" size="0.017 0.005 0.01" material="metal"/>
          <geom group="1" type="ellipsoid" pos="0.105 -0.036 0" size="0.017 0.005 0.01" material="metal"/>
          <geom group="1" type="cylinder" fromto="0.224 0 0 0.231 0 0" size="0.0245" material="accent"/>
          <geom class="limb" type="capsule" fromto="0.04 0 0 0.21 0 0" size="0.032" mass="0.75"/>
          <body name="wrist" pos="0.255 0 0" gravcomp="1">
            <include file="parts/wrist.xml"/>
            <body name="hand" euler="0 0 -25" gravcomp="1">
              <include file="parts/hand.xml"/>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator><position name="wrist_rotation" joint="wrist_rotation" class="wrist"/></actuator>
  <include file="parts/finger_motors.xml"/>
  <custom><numeric name="hand_closing_s" data="1"/></custom>
</mujoco>
