<!-- The props of the Pour task. Both are placed at each reset; water is not a MuJoCo body. -->
<mujocoinclude>
  <asset>
    <material name="glass" rgba="0.8 0.9 0.95 0.35" specular="1" shininess="0.9"/>
    <material name="china" rgba="0.98 0.96 0.92 1" specular="0.4"/>
    <mesh file="bowl.obj"/>
  </asset>
  <worldbody>
    <body name="cup" pos="0.35 -0.2 0.74">
      <freejoint name="cup"/>
      <geom name="glass" type="cylinder" pos="0 0 0.07" size="0.032 0.07" material="glass"/>
      <geom name="cup" class="prop" type="cylinder" pos="0 0 0.07" size="0.032 0.07" mass="0.12"/>
    </body>
    <body name="bowl" pos="0.33 -0.05 0.74" mocap="true">
      <geom type="mesh" mesh="bowl" material="china"/>
      <replicate count="12" euler="0 0 30">
        <geom class="prop" type="capsule" fromto="0.096 -0.026 0.045 0.096 0.026 0.045" size="0.005"/>
      </replicate>
    </body>
  </worldbody>
</mujocoinclude>
