// Draws the arm with three.js, for the practice app and for reports. scene3d.py makes its inputs:
// the scenery holds a trial's meshes, and each frame holds every body's place and quaternion.
class ArmView {
  static LOOKS = { eyes: "Own eyes", hand: "Hand", across: "From across" };

  constructor(canvas, look = "eyes") {
    this.canvas = canvas;
    this.look(look);
    const probe = document.createElement("canvas").getContext("webgl");
    this.works = !!probe;
    if (!probe) return;
    // With no graphics card, drawing would take the processor from the control loop.
    const debugInfo = probe.getExtension("WEBGL_debug_renderer_info");
    const graphicsCard = probe.getParameter(debugInfo?.UNMASKED_RENDERER_WEBGL ?? probe.RENDERER);
    const isSoftware = /swiftshader|llvmpipe|software|basic render/i.test(graphicsCard);
    this.frameGapMs = isSoftware ? 160 : 0;
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: !isSoftware });
    this.renderer.setPixelRatio(isSoftware ? 1 : Math.min(devicePixelRatio, 2));
    Object.assign(this.renderer.shadowMap, {
      enabled: true,
      autoUpdate: false,
      type: isSoftware ? THREE.BasicShadowMap : THREE.PCFSoftShadowMap,
    });
    this.camera = new THREE.PerspectiveCamera(50, 1, 0.03, 20);
    this.camera.up.set(0, 0, 1);
    this.scene = new THREE.Scene();
    this.scene.background = new THREE.Color(0xe6ecf1);
    this.addLights(isSoftware ? 1024 : 2048);
    this.solids = new THREE.Group();
    this.ghosts = new THREE.Group();
    this.shapes = new THREE.Group();
    this.scene.add(this.solids, this.ghosts, this.shapes);
    // The ghost is drawn through everything, as a target may lie inside the hand.
    this.ghostMaterial = new THREE.MeshLambertMaterial({
      transparent: true,
      opacity: 0.42,
      depthTest: false,
    });
    this.compileShaders();
    this.addControls();
    const tick = (now) => {
      this.drawIfDue(now);
      requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
  }

  addLights(shadowSize) {
    const sky = new THREE.HemisphereLight(0xffffff, 0x8a8478, 0.66);
    const sun = new THREE.DirectionalLight(0xffffff, 0.42);
    sky.position.set(0, 0, 1);
    sun.position.set(0.5, 0.25, 3);
    sun.target.position.set(0.35, 0, 0.75);
    sun.castShadow = true;
    Object.assign(sun.shadow.camera, {
      left: -0.75,
      right: 0.75,
      top: 0.75,
      bottom: -0.75,
      near: 1,
      far: 3.5,
    });
    sun.shadow.mapSize.setScalar(shadowSize);
    sun.shadow.normalBias = 0.004;
    this.scene.add(sky, sun, sun.target);
  }

  // A shader compiles when it first draws, which would hide the first target while its clock runs.
  compileShaders() {
    const triangle = (opacity) => ({
      vertices: [0, 0, 0, 1, 0, 0, 0, 1, 0],
      faces: [0, 1, 2],
      rgba: [1, 1, 1, opacity],
      arm: true,
    });
    this.setScenery({ meshes: [triangle(1), triangle(0.5)] });
    this.renderer.shadowMap.needsUpdate = true;
    this.draw([0, 0, 8, 8], {
      from: new THREE.Vector3(0, -1, 2),
      at: new THREE.Vector3(),
      fov: 50,
    });
    this.renderer.clear();
  }

  look(name) {
    Object.assign(this, { looking: name, around: 0, down: 0, zoom: 1, changed: true });
  }

  turn(around, down, zoom = 1) {
    this.around += around;
    this.down = THREE.MathUtils.clamp(this.down + down, -1.5, 1.5);
    this.zoom = THREE.MathUtils.clamp(this.zoom * zoom, 0.3, 4);
    this.changed = true;
  }

  addControls() {
    const fingers = new Map();
    const pinchWidth = () => {
      const [first, second] = fingers.values();
      return Math.hypot(first.x - second.x, first.y - second.y);
    };
    const on = (name, handler) => this.canvas.addEventListener(name, handler, { passive: false });
    on("pointerdown", (event) => {
      fingers.set(event.pointerId, event);
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("lostpointercapture", (event) => fingers.delete(event.pointerId));
    on("pointermove", (event) => {
      const last = fingers.get(event.pointerId);
      if (!last) return;
      const widthBefore = fingers.size > 1 && pinchWidth();
      fingers.set(event.pointerId, event);
      if (widthBefore) this.turn(0, 0, pinchWidth() / widthBefore);
      else this.turn((last.x - event.x) / 150, (last.y - event.y) / 150);
    });
    on("wheel", (event) => {
      event.preventDefault();
      this.turn(0, 0, event.deltaY < 0 ? 1.1 : 1 / 1.1);
    });
    on("keydown", (event) => {
      const step = {
        ArrowLeft: [0.15, 0],
        ArrowRight: [-0.15, 0],
        ArrowUp: [0, 0.15],
        ArrowDown: [0, -0.15],
        "+": [0, 0, 1.2],
        "-": [0, 0, 1 / 1.2],
      }[event.key];
      if (step) {
        event.preventDefault();
        this.turn(...step);
      }
    });
    new ResizeObserver(() => {
      this.changed = true;
    }).observe(this.canvas);
  }

  setScenery(scenery) {
    if (!this.works) return;
    Object.assign(this, { scenery, gaze: null, frame: null });
    this.fill(this.solids, scenery.meshes);
    this.ghosts.clear();
    for (const { geometry, userData } of this.solids.children.filter((mesh) => mesh.userData.arm)) {
      const ghost = new THREE.Mesh(geometry, this.ghostMaterial);
      this.ghosts.add(Object.assign(ghost, { userData, renderOrder: 1 }));
    }
  }

  fill(group, meshes) {
    const old = [...group.children];
    group.clear();
    meshes.forEach(({ vertices, faces, rgba: [r, g, b, opacity], body, arm }, index) => {
      const geometry = new THREE.BufferGeometry().setIndex(faces);
      geometry.setAttribute("position", new THREE.Float32BufferAttribute(vertices, 3));
      geometry.computeVertexNormals();
      // A material is kept, as the last one to go would take its compiled shader along.
      const material = old[index]?.material ?? new THREE.MeshPhongMaterial({ shininess: 25 });
      const isSolid = opacity === 1;
      material.needsUpdate = material.transparent === isSolid;
      Object.assign(material, { opacity, transparent: !isSolid, depthWrite: isSolid });
      material.color.setRGB(r, g, b);
      if (body === 0) material.color.multiplyScalar(0.68); // a white hand must stand out from the floor
      const mesh = new THREE.Mesh(geometry, material);
      Object.assign(mesh, { userData: { body, arm }, castShadow: true, receiveShadow: isSolid });
      group.add(mesh);
    });
    old.forEach(({ geometry }) => geometry.dispose());
  }

  show(frame) {
    if (frame.bodies) Object.assign(this, { frame, changed: true });
  }

  drawIfDue(now) {
    const { canvas, renderer, frame, scenery } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!this.changed || !frame || !scenery || !width) return;
    if (now < this.drawnAt + this.frameGapMs) return;
    const gazeShare = Math.min((now - this.drawnAt) / 700, 1);
    Object.assign(this, { changed: false, drawnAt: now });
    if (!renderer.getSize(new THREE.Vector2()).equals({ x: width, y: height })) {
      renderer.setSize(width, height, false);
    }
    this.pose(frame);
    renderer.shadowMap.needsUpdate = true;
    const { across, person } = scenery;
    const point = (values) => new THREE.Vector3(...values);
    const fromAcross = { from: point(across.from), at: point(across.at), fov: across.fov };
    if (!person) return this.draw([0, 0, width, height], this.turned(fromAcross));

    const onBody = (pose, place) =>
      point(place).applyQuaternion(ArmView.rotationOf(pose)).add(point(pose));
    const palm = person.hand[0];
    const hand = onBody(frame.bodies[palm], person.grasp);
    const eyes = onBody(frame.bodies[person.trunk], person.eyes);
    const goal = frame.ghost ? hand.clone().lerp(point(frame.ghost.bodies[palm]), 0.4) : hand;
    this.gaze = this.gaze?.lerp(goal, gazeShare) ?? goal.clone(); // the eyes follow, and do not jerk
    // The hand is seen from the thumb's side, where it does not hide what it takes.
    const inward = -Math.sign(person.eyes[1]);
    const viewpoints = {
      eyes: { from: eyes, at: this.gaze, fov: 48 },
      hand: { from: point([-0.07, 0.25 * inward, 0.15]).add(hand), at: hand, fov: 46 },
      across: fromAcross,
    };
    this.draw([0, 0, width, height], this.turned(viewpoints[this.looking]), eyes);
    if (this.looking === "hand") return;
    const insetSize = Math.round(0.4 * Math.min(width, height));
    const insetLeft = inward < 0 ? width - insetSize - 8 : 8;
    this.draw([insetLeft, 8, insetSize, insetSize], viewpoints.hand, eyes);
  }

  static rotationOf([, , , w, x, y, z]) {
    return new THREE.Quaternion(x, y, z, w).normalize();
  }

  pose({ bodies, ghost, shapes }) {
    const place = (mesh, pose) => {
      if (!pose) return;
      mesh.position.fromArray(pose);
      mesh.quaternion.copy(ArmView.rotationOf(pose));
    };
    for (const mesh of this.solids.children) place(mesh, bodies[mesh.userData.body]);
    this.fill(this.shapes, shapes);
    this.ghosts.visible = !!ghost;
    if (!ghost) return;
    this.ghostMaterial.color.setRGB(...ghost.rgba);
    const { person } = this.scenery;
    for (const mesh of this.ghosts.children) {
      const { body } = mesh.userData;
      const pose = ghost.bodies[body];
      const isApart = pose?.some((value, index) => Math.abs(value - bodies[body][index]) > 0.02);
      mesh.visible = !!pose && (!person || person.hand.includes(body) || isApart);
      place(mesh, pose);
    }
  }

  // A viewpoint after the person's dragging and zooming. In three.js, y is up; in MuJoCo, z is.
  turned({ from, at, fov }) {
    const { x, y, z } = from.clone().sub(at);
    const offset = new THREE.Spherical().setFromCartesianCoords(y, z, x);
    const tilt = THREE.MathUtils.clamp(offset.phi + this.down, 0.05, 2.2);
    offset.set(offset.radius / this.zoom, tilt, offset.theta + this.around);
    const moved = new THREE.Vector3().setFromSpherical(offset);
    return { from: new THREE.Vector3(moved.z, moved.x, moved.y).add(at), at, fov };
  }

  // Draws one viewpoint, with a border, in a rectangle of the canvas.
  draw([x, y, width, height], { from, at, fov }, eyes) {
    const { renderer, camera } = this;
    const isInsideHead = eyes && eyes.distanceTo(from) < 0.3;
    for (const mesh of this.solids.children) {
      const { body } = mesh.userData;
      mesh.visible = !(isInsideHead && body && body === this.scenery.person.trunk);
    }
    Object.assign(camera, { fov, aspect: width / height, zoom: Math.min(width / height, 1) });
    camera.position.copy(from);
    camera.lookAt(at);
    camera.updateProjectionMatrix();
    renderer.setScissorTest(true);
    renderer.setScissor(x - 2, y - 2, width + 4, height + 4);
    renderer.setClearColor(0x47525e);
    renderer.clear();
    renderer.setScissor(x, y, width, height);
    renderer.setViewport(x, y, width, height);
    renderer.render(this.scene, camera);
  }
}
