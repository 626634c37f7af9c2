// The view of the mechanism: in 3D, or flat if the mechanism is planar or the browser has no WebGL.
"use strict";

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

// A round patch of grid below the mechanism, along the x and y of the base.
function floorOf({ centre, radius, floor }, size) {
  const power = 10 ** Math.floor(Math.log10(radius / 3));
  const step = power * [5, 2, 1].find((factor) => factor * power <= radius / 2.99);
  const [reach, height, lines] = [0.75 * radius, floor - 0.08 * size, []];
  for (const k of [0, 1]) {
    for (let at = step * Math.ceil((centre[k] - reach) / step); at < centre[k] + reach; at += step) {
      const half = Math.sqrt(Math.max(reach ** 2 - (at - centre[k]) ** 2, 0));
      const ends = [-half, half].map((shift) =>
        k ? [centre[0] + shift, at, height] : [at, centre[1] + shift, height],
      );
      lines.push(...ends, [null, null, null]);
    }
  }
  const labels = [
    { text: "+x", at: [centre[0] + 1.08 * reach, centre[1], height] },
    { text: "+y", at: [centre[0], centre[1] + 1.08 * reach, height] },
  ];
  return { lines, labels, text: `grid: ${Number(step.toPrecision(1))} length unit${step === 1 ? "" : "s"}` };
}

class View {
  constructor(plot, stage) {
    Object.assign(this, { plot, stage, flat: stage.flat || !hasWebGL(), held: false });
    // A redraw would put the camera back to where the drag began, so none is made until it ends.
    plot.addEventListener("pointerdown", () => (this.held = true), true);
    for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => this.release());
    window.addEventListener("resize", () => this.flat && this.last && this.show(...this.last));
  }

  release() {
    if (!this.held) return;
    setTimeout(() => {
      this.held = false;
      this.show(...this.last);
    }, 50);
  }

  // `frames` has the top three rows of each link's pose, and `room` is what the view is to hold.
  show(frames, room, outputColour) {
    this.last = [frames, room, outputColour];
    if (this.held) return;
    const { points, owners, shapes, size } = this.stage;
    const placed = points.map((point, k) =>
      [0, 4, 8].map((row) => {
        const at = 12 * owners[k] + row;
        return size * (dot(frames.slice(at, at + 3), point) + frames[at + 3]);
      }),
    );
    const parts = shapes.map((shape) => ({
      ...shape,
      points: shape.points.map((k) => placed[k]),
      radius: shape.radius * size,
      colour: shape.role === "output" ? outputColour : colours[shape.role],
    }));
    const labels = this.stage.labels.map(([name, amid]) => ({
      at: amid.reduce((sum, k) => plus(sum, placed[k], 1 / amid.length), [0, 0, 0]),
      text: literal(name),
    }));
    const [traces, layout] = this.flat ? this.flatFigure(parts, labels, room) : this.solidFigure(parts, labels, room);
    const buttons = this.flat ? ["resetScale2d"] : ["orbitRotation", "pan3d", "resetCameraDefault3d"];
    this.config ??= plotConfig(["toImage", ...buttons]);
    Plotly.react(this.plot, traces, { font: plotFont, showlegend: false, uirevision: "kept", ...layout }, this.config);
    byId("output-colour").style.background = outputColour;
  }

  solidFigure(parts, labels, room) {
    const [solids, plates, axes] = [new Mesh(), new Mesh(), []];
    for (const { form, role, points, radius, colour } of parts) {
      if (form === "axis") axes.push(...points, [null, null, null]);
      // A white joint would vanish against the page.
      else (form === "plate" ? plates : solids).add(form, points, radius, role === "joint" ? "#cfd5dc" : colour);
    }
    // Plotly drops normals below its epsilons, which small triangles have.
    const epsilons = { vertexnormalsepsilon: 0, facenormalsepsilon: 0 };
    const lighting = { ambient: 0.55, diffuse: 0.6, specular: 0.15, roughness: 0.6, fresnel: 0, ...epsilons };
    const lines = (points, color, width) => {
      const [x, y, z] = [0, 1, 2].map((k) => points.map((point) => point[k]));
      return { type: "scatter3d", mode: "lines", x, y, z, line: { color, width } };
    };
    // The radius of a spherical mechanism is arbitrary, so it gets no ruled floor.
    const floor = this.stage.spherical ? { lines: [], labels: [], text: "" } : floorOf(room, this.stage.size);
    setText(byId("scale"), floor.text);
    const traces = [
      { type: "mesh3d", ...solids, lighting, lightposition: { x: 3e4, y: 6e4, z: 1e5 } },
      lines(axes, colours.axis, 2),
      lines(floor.lines, "#d5dae0", 1.5),
      { type: "mesh3d", ...plates, opacity: 0.25, lighting: { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 } },
    ].filter((trace) => trace.x.length);
    const named = ([x, y, z]) => ({ x, y, z });
    // Plotly's own axes would leave the mechanism a third of the view. Their box is twice as wide as the room.
    const axis = (k) => ({ visible: false, range: [-2, 2].map((side) => room.centre[k] + side * room.radius) });
    const distance = (this.stage.cameraDistance / 2) * Math.max(1, this.plot.clientHeight / this.plot.clientWidth);
    const scene = {
      xaxis: axis(0),
      yaxis: axis(1),
      zaxis: axis(2),
      aspectmode: "manual",
      aspectratio: named([2, 2, 2]),
      camera: { eye: named((this.eye ??= this.stage.view[2].map((x) => distance * x))) },
      hovermode: false,
      annotations: [
        ...labels.map(({ at, text }) => ({ ...named(at), text, showarrow: false, xshift: 10, yshift: 11 })),
        ...floor.labels.map(({ at, text }) => ({
          ...named(at),
          text,
          showarrow: false,
          font: { color: colours.faint },
        })),
      ],
    };
    return [traces.map((trace) => ({ ...trace, hoverinfo: "skip" })), { scene, margin: { l: 0, r: 0, t: 0, b: 0 } }];
  }

  flatFigure(parts, labels, { rectangle }) {
    const { view, axisLabels, flat } = this.stage;
    const margin = { l: 55, r: 10, t: 25, b: 45 };
    const room = [this.plot.clientWidth - margin.l - margin.r, this.plot.clientHeight - margin.t - margin.b];
    const pixels = Math.min(...room.map((length, k) => length / (rectangle[k][1] - rectangle[k][0])));
    const layer = ({ form, role }) =>
      ["plate", "axis", "bar", "block", "barrel", "ball"].indexOf(form) + (role === "output") / 2;
    const traces = parts.sort((a, b) => layer(a) - layer(b)).flatMap((part) => this.flatTraces(part, pixels));
    const axis = (k) => ({
      range: [...rectangle[k]],
      visible: flat,
      title: { text: axisLabels[k], standoff: 6 },
      gridcolor: colours.grid,
      zeroline: false,
    });
    const annotations = labels.map(({ at, text }, k) => {
      const [x, y] = [dot(view[0], at), dot(view[1], at)];
      const gap = 8 + 0.05 * this.stage.size * pixels;
      // Joints may lie on each other, so their labels take turns round them.
      const side = k & 2 ? { xanchor: "right", xshift: 6 - gap } : { xanchor: "left", xshift: gap - 6 };
      return { x, y, text, showarrow: false, ...side, yshift: k & 1 ? gap : -gap };
    });
    return [traces, { xaxis: axis(0), yaxis: { ...axis(1), scaleanchor: "x" }, annotations, margin, hovermode: false }];
  }

  flatTraces({ form, points, radius, colour }, pixels) {
    const [x, y] = [0, 1].map((k) => points.map((point) => dot(this.stage.view[k], point)));
    const width = Math.max(2 * radius * pixels, 3);
    const line = (color, thickness, dash) => ({
      x,
      y,
      mode: "lines",
      line: { color, width: thickness, dash, simplify: false },
    });
    if (form === "axis") return [line(colour, 1, "dash")];
    if (form === "plate") {
      return [{ x: x.slice(1), y: y.slice(1), mode: "none", fill: "toself", fillcolor: `${colour}38` }];
    }
    if (Math.hypot(x[0] - x.at(-1), y[0] - y.at(-1)) * pixels < 1 && form !== "bar") {
      return [
        { x, y, mode: "markers", marker: { color: colour, size: width, line: { color: colours.ink, width: 1.3 } } },
      ];
    }
    return [line(colours.ink, width + 2), line(colour, width)];
  }
}
