<!-- The props of the Fragile task. Each reset sets the box's size, up to the one here, and its mass. -->
<mujocoinclude>
  <worldbody>
    <body name="box" pos="0.4 -0.2 0.7">
      <freejoint name="box"/>
      <inertial pos="0 0 0" mass="0.1" diaginertia="4e-5 4e-5 4e-5"/>
      <geom name="box" type="box" size="0.025 0.025 0.025" contype="1" conaffinity="3" condim="4" priority="2"
            friction="0.7 0.006" solref="0.01 1" solimp="0.97 0.99 0.001" rgba="0.96 0.9 0.78 1"/>
    </body>
    <body name="mark" mocap="true">
      <geom type="cylinder" size="0.05 0.001" material="accent"/>
    </body>
  </worldbody>
</mujocoinclude>
