// The arm in three.js, for the practice app and for reports. See scene3d.py for what it is given.
class ArmView {
  static LOOKS = { eyes: "Own eyes", hand: "Hand", across: "From across" };

  constructor(canvas, look = "eyes") {
    this.canvas = canvas;
    this.look(look);
    const probe = document.createElement("canvas").getContext("webgl");
    this.works = !!probe;
    if (!probe) return;
    // With no graphics card, drawing would take the processor from the control loop.
    const card = probe.getParameter(probe.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? probe.RENDERER);
    const slow = /swiftshader|llvmpipe|software|basic render/i.test(card);
    this.gapMs = slow ? 160 : 0;
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: !slow });
    this.renderer.setPixelRatio(slow ? 1 : Math.min(devicePixelRatio, 2));
    Object.assign(this.renderer.shadowMap, { enabled: true, autoUpdate: false, type: slow ? THREE.BasicShadowMap : THREE.PCFSoftShadowMap });
    this.camera = new THREE.PerspectiveCamera(50, 1, 0.03, 20);
    this.camera.up.set(0, 0, 1);
    this.scene = new THREE.Scene();
    this.scene.background = new THREE.Color(0xe6ecf1);
    this.addLights(slow ? 1024 : 2048);
    this.scene.add(this.solids = new THREE.Group(), this.ghosts = new THREE.Group(), this.shapes = new THREE.Group());
    // It is drawn through everything, as a target may lie inside the hand.
    this.ghostSkin = new THREE.MeshLambertMaterial({ transparent: true, opacity: 0.42, depthTest: false });
    this.compileShaders();
    this.listen();
    const tick = (now) => { this.drawIfDue(now); requestAnimationFrame(tick); };
    requestAnimationFrame(tick);
  }

  addLights(shadowSize) {
    const sky = new THREE.HemisphereLight(0xffffff, 0x8a8478, 0.66), sun = new THREE.DirectionalLight(0xffffff, 0.42);
    sky.position.set(0, 0, 1);
    sun.position.set(0.5, 0.25, 3);
    sun.target.position.set(0.35, 0, 0.75);
    sun.castShadow = true;
    Object.assign(sun.shadow.camera, { left: -0.75, right: 0.75, top: 0.75, bottom: -0.75, near: 1, far: 3.5 });
    sun.shadow.mapSize.setScalar(shadowSize);
    sun.shadow.normalBias = 0.004;
    this.scene.add(sky, sun, sun.target);
  }

  // A shader compiles when it first draws, which would hide the first target while its clock runs.
  compileShaders() {
    const triangle = (opacity) => ({ vertices: [0, 0, 0, 1, 0, 0, 0, 1, 0], faces: [0, 1, 2], rgba: [1, 1, 1, opacity], arm: true });
    this.setScenery({ meshes: [triangle(1), triangle(0.5)] });
    this.renderer.shadowMap.needsUpdate = true;
    this.draw([0, 0, 8, 8], new THREE.Vector3(0, -1, 2), new THREE.Vector3(), 50);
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

  listen() {
    const fingers = new Map(), apart = () => { const [a, b] = fingers.values(); return Math.hypot(a.x - b.x, a.y - b.y); };
    const on = (name, act) => this.canvas.addEventListener(name, act, { passive: false });
    on("pointerdown", (event) => { fingers.set(event.pointerId, event); this.canvas.setPointerCapture(event.pointerId); });
    on("lostpointercapture", (event) => fingers.delete(event.pointerId));
    on("pointermove", (event) => {
      const last = fingers.get(event.pointerId), before = fingers.size > 1 && apart();
      if (!last) return;
      fingers.set(event.pointerId, event);
      if (before) this.turn(0, 0, apart() / before); else this.turn((last.x - event.x) / 150, (last.y - event.y) / 150);
    });
    on("wheel", (event) => { event.preventDefault(); this.turn(0, 0, event.deltaY < 0 ? 1.1 : 1 / 1.1); });
    on("keydown", (event) => {
      const step = { ArrowLeft: [0.15, 0], ArrowRight: [-0.15, 0], ArrowUp: [0, 0.15], ArrowDown: [0, -0.15], "+": [0, 0, 1.2], "-": [0, 0, 1 / 1.2] }[event.key];
      if (step) { event.preventDefault(); this.turn(...step); }
    });
    new ResizeObserver(() => { this.changed = true; }).observe(this.canvas);
  }

  setScenery(scenery) {
    if (!this.works) return;
    Object.assign(this, { scenery, gaze: null, frame: null });
    this.fill(this.solids, scenery.meshes);
    this.ghosts.clear();
    for (const { geometry, userData } of this.solids.children.filter((mesh) => mesh.userData.arm)) {
      this.ghosts.add(Object.assign(new THREE.Mesh(geometry, this.ghostSkin), { userData, renderOrder: 1 }));
    }
  }

  fill(group, meshes) {
    const old = [...group.children];
    group.clear();
    meshes.forEach(({ vertices, faces, rgba: [r, g, b, opacity], body, arm }, index) => {
      const geometry = new THREE.BufferGeometry().setIndex(faces).setAttribute("position", new THREE.Float32BufferAttribute(vertices, 3));
      geometry.computeVertexNormals();
      // A material is kept, as the last one to go would take its compiled shader along.
      const material = old[index]?.material ?? new THREE.MeshPhongMaterial({ shininess: 25 }), solid = opacity === 1;
      material.needsUpdate = material.transparent === solid;
      Object.assign(material, { opacity, transparent: !solid, depthWrite: solid }).color.setRGB(r, g, b);
      if (body === 0) material.color.multiplyScalar(0.68);  // a white hand must stand out from the floor
      group.add(Object.assign(new THREE.Mesh(geometry, material), { userData: { body, arm }, castShadow: true, receiveShadow: solid }));
    });
    old.forEach(({ geometry }) => geometry.dispose());
  }

  show(frame) {
    if (frame.bodies) Object.assign(this, { frame, changed: true });
  }

  drawIfDue(now) {
    const { canvas, renderer, frame, scenery } = this, [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.changed || !frame || !scenery || !width || now < this.drawnAt + this.gapMs) return;
    const share = Math.min((now - this.drawnAt) / 700, 1);
    Object.assign(this, { changed: false, drawnAt: now });
    if (!renderer.getSize(new THREE.Vector2()).equals({ x: width, y: height })) renderer.setSize(width, height, false);
    this.pose(frame);
    renderer.shadowMap.needsUpdate = true;
    const { across, person } = scenery, point = (values) => new THREE.Vector3(...values);
    const fromAcross = [point(across.from), point(across.at), across.fov];
    if (!person) return this.draw([0, 0, width, height], ...this.turned(...fromAcross));

    const onBody = (body, place) => point(place).applyQuaternion(ArmView.turnOf(frame.bodies[body])).add(point(frame.bodies[body]));
    const hand = onBody(person.hand[0], person.grasp), eyes = onBody(person.trunk, person.eyes);
    const goal = frame.ghost ? hand.clone().lerp(point(frame.ghost.bodies[person.hand[0]]), 0.4) : hand;
    this.gaze = this.gaze?.lerp(goal, share) ?? goal.clone();  // the eyes follow, and do not jerk
    // From the thumb's side, where the hand does not hide what it takes.
    const inward = -Math.sign(person.eyes[1]), close = [new THREE.Vector3(-0.07, 0.25 * inward, 0.15).add(hand), hand, 46];
    const main = { eyes: [eyes, this.gaze, 48], hand: close, across: fromAcross }[this.looking];
    this.draw([0, 0, width, height], ...this.turned(...main), eyes);
    const side = Math.round(0.4 * Math.min(width, height));
    if (this.looking !== "hand") this.draw([inward < 0 ? width - side - 8 : 8, 8, side, side], ...close, eyes);
  }

  static turnOf([, , , w, x, y, z]) {
    return new THREE.Quaternion(x, y, z, w).normalize();
  }

  pose({ bodies, ghost, shapes }) {
    const place = (mesh, pose) => { mesh.position.fromArray(pose); mesh.quaternion.copy(ArmView.turnOf(pose)); };
    this.solids.children.forEach((mesh) => bodies[mesh.userData.body] && place(mesh, bodies[mesh.userData.body]));
    this.fill(this.shapes, shapes);
    if (!(this.ghosts.visible = !!ghost)) return;
    this.ghostSkin.color.setRGB(...ghost.rgba);
    for (const mesh of this.ghosts.children) {
      const { body } = mesh.userData, pose = ghost.bodies[body];
      mesh.visible = !!pose && (!this.scenery.person || this.scenery.person.hand.includes(body) || pose.some((value, at) => Math.abs(value - bodies[body][at]) > 0.02));
      if (pose) place(mesh, pose);
    }
  }

  turned(from, at, fov) {
    const { x, y, z } = from.clone().sub(at), offset = new THREE.Spherical().setFromCartesianCoords(y, z, x);
    offset.set(offset.radius / this.zoom, THREE.MathUtils.clamp(offset.phi + this.down, 0.05, 2.2), offset.theta + this.around);
    const moved = new THREE.Vector3().setFromSpherical(offset);
    return [new THREE.Vector3(moved.z, moved.x, moved.y).add(at), at, fov];
  }

  draw([x, y, width, height], from, at, fov, eyes) {
    const { renderer, camera } = this, insideHead = eyes && eyes.distanceTo(from) < 0.3;
    this.solids.children.forEach((mesh) => { mesh.visible = !(insideHead && mesh.userData.body && mesh.userData.body === this.scenery.person.trunk); });
    Object.assign(camera, { fov, aspect: width / height, zoom: Math.min(width / height, 1) }).position.copy(from);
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
