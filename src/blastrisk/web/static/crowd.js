// Places, areas and routes on one canvas, which pans as a picture and is redrawn at rest.
import { leaflet as L } from "nicegui-leaflet";
import { toLatLng } from "./drawing.js";

const LAYERS = ["places", "areas", "routes"];
const MARGIN = 0.25;
const SHAPES_IN_A_PATH = 100;
// A shape has the look of its party, from 1 to 3, or one of these.
const [FAILING, ACCEPTED, LOOKS] = [0, 4, 5];
const YELLOW = "#ffe14d";

// The layout is that of `packed_crowd` in layers.py.
function unpack(buffer) {
  const [count, corners] = new Uint32Array(buffer, 0, 2);
  let offset = 8;
  const next = (Type, length) => {
    offset += length * Type.BYTES_PER_ELEMENT;
    return new Type(buffer, offset - length * Type.BYTES_PER_ELEMENT, length);
  };
  const xy = next(Float64Array, 2 * corners);
  const [ends, rows] = [next(Uint32Array, count), next(Uint32Array, count)];
  const [dimensions, layers, parties] = [0, 1, 2].map(() => next(Uint8Array, count));
  const boxes = new Float64Array(4 * count);
  for (let part = 0, corner = 0; part < count; part++) {
    let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
    for (; corner < ends[part]; corner++) {
      west = Math.min(west, xy[2 * corner]);
      east = Math.max(east, xy[2 * corner]);
      south = Math.min(south, xy[2 * corner + 1]);
      north = Math.max(north, xy[2 * corner + 1]);
    }
    boxes.set([west, south, east, north], 4 * part);
  }
  return { count, xy, ends, rows, dimensions, layers, parties, boxes };
}

export class Crowd {
  constructor(map, palette, isShown) {
    Object.assign(this, { map, palette, isShown, failing: new Set(), accepted: new Set() });
    this.shapes = unpack(new ArrayBuffer(8));
    this.canvas = document.createElement("canvas");
    this.canvas.className = "crowd";
    this.overlay = L.svgOverlay(this.canvas, map.getBounds(), { pane: "crowd" }).addTo(map);
    this.top = document.createElement("canvas");
    this.topOverlay = L.svgOverlay(this.top, map.getBounds(), { pane: "marked" }).addTo(map);
    map.on("moveend", () => this.draw());
  }

  async load(file) {
    if (file === this.file) return;
    this.file = file;
    const response = await fetch(`/layers/${file}`);
    const buffer = await response.arrayBuffer();
    if (file !== this.file) return;
    // The server keeps only the newest, and will name that next.
    if (!response.ok) return void (this.file = null);
    this.shapes = unpack(buffer);
    this.draw();
  }

  mark({ rows, accepted }) {
    [this.failing, this.accepted] = [new Set(rows), new Set(accepted)];
    this.draw();
  }

  partiesOf(layer) {
    const { layers, parties } = this.shapes;
    return [...new Set(parties.filter((_, part) => LAYERS[layers[part]] === layer))].sort();
  }

  bounds() {
    const { count, boxes } = this.shapes;
    const bounds = L.latLngBounds([]);
    for (let n = 0; n < 4 * count; n += 2) bounds.extend(toLatLng([boxes[n], boxes[n + 1]]));
    return bounds;
  }

  draw() {
    const bounds = this.map.getBounds().pad(MARGIN);
    const size = this.map.getSize().multiplyBy(1 + 2 * MARGIN);
    const density = Math.min(window.devicePixelRatio, 2);
    [this.canvas.width, this.canvas.height] = [size.x * density, size.y * density];
    this.overlay.setBounds(bounds);
    const [west, north] = [bounds.getWest(), bounds.getNorth()];
    const view = { west, north, scale: size.x / (bounds.getEast() - west) };
    const pen = this.canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineJoin = "round";
    const groups = this.inView(bounds);
    const dot = groups.reduce((sum, parts) => sum + parts.length, 0) > 2000 ? 1.5 : 3;
    this.drawn = { bounds, size, view, groups, dot };
    for (const layer of ["areas", "routes", "places"]) this.paintLayer(pen, layer, [3, 2, 1, ACCEPTED, FAILING]);
    this.drawOverLabels();
    this.canvas.dataset.shapes = this.shapes.count;
  }

  // Marked places are drawn again where a name lies over them. Symbols and handles stay on top.
  drawOverLabels() {
    if (!this.drawn) return;
    const { bounds, size } = this.drawn;
    const isNeeded = this.failing.size || this.accepted.size;
    [this.top.width, this.top.height] = isNeeded ? [this.canvas.width, this.canvas.height] : [0, 0];
    this.topOverlay.setBounds(bounds);
    if (!isNeeded) return;
    const [pen, frame] = [this.top.getContext("2d"), this.top.getBoundingClientRect()];
    pen.scale(this.top.width / size.x, this.top.height / size.y);
    pen.lineJoin = "round";
    for (const label of this.map.getContainer().querySelectorAll(".pin-label:not(.covered)")) {
      const { x, y, width, height } = label.getBoundingClientRect();
      pen.rect(x - frame.x, y - frame.y, width, height);
    }
    pen.clip();
    this.paintLayer(pen, "places", [ACCEPTED, FAILING]);
  }

  paintLayer(pen, layer, looks) {
    const { view, groups, dot } = this.drawn;
    // Red alone looks like the others' dark blue to some, so it has a light rim.
    const marked = { [FAILING]: [this.palette.failing, YELLOW], [ACCEPTED]: [YELLOW, this.palette.accepted] };
    for (const look of this.isShown(layer) ? looks : []) {
      const parts = groups[LOOKS * LAYERS.indexOf(layer) + look];
      const [colour, rim] = marked[look] ?? [this.colourOf(layer, look)];
      if (rim) this.paint(pen, view, parts, layer, { colour: rim, dot, rim: 2.5 });
      this.paint(pen, view, parts, layer, { colour, dot, rim: 0 });
    }
  }

  inView(bounds) {
    const { count, boxes, layers, parties, rows } = this.shapes;
    const [west, east] = [bounds.getWest(), bounds.getEast()];
    const [south, north] = [bounds.getSouth(), bounds.getNorth()];
    const groups = Array.from({ length: LOOKS * LAYERS.length }, () => []);
    for (let part = 0, n = 0; part < count; part++, n += 4) {
      if (boxes[n] > east || boxes[n + 1] > north || boxes[n + 2] < west || boxes[n + 3] < south) continue;
      const look = this.failing.has(rows[part]) ? FAILING : this.accepted.has(rows[part]) ? ACCEPTED : parties[part];
      groups[LOOKS * layers[part] + look].push(part);
    }
    return groups;
  }

  colourOf(layer, party) {
    return layer === "places" ? this.palette.parties[party][1] : this.palette[layer];
  }

  paint(pen, { west, north, scale }, parts, layer, { colour, dot, rim }) {
    const { xy, ends, boxes, dimensions } = this.shapes;
    pen.fillStyle = pen.strokeStyle = colour;
    pen.lineWidth = (layer === "routes" ? 1.6 : 0.6) + 2 * rim;
    // Short paths are filled much faster than one long one.
    for (let first = 0; first < parts.length; first += SHAPES_IN_A_PATH) {
      pen.beginPath();
      for (const part of parts.slice(first, first + SHAPES_IN_A_PATH)) {
        const [x, y] = [(boxes[4 * part] - west) * scale, (north - boxes[4 * part + 3]) * scale];
        const width = (boxes[4 * part + 2] - boxes[4 * part]) * scale;
        const height = (boxes[4 * part + 3] - boxes[4 * part + 1]) * scale;
        if (dimensions[part] === 0 && dot > 2) {
          pen.moveTo(x + dot, y);
          pen.arc(x, y, dot, 0, 2 * Math.PI);
        } else if (dimensions[part] !== 1 && Math.max(width, height) < 4) {
          const around = (dimensions[part] ? 0.3 : dot) + rim;
          pen.fillRect(x - around, y - around, width + 2 * around, height + 2 * around);
        } else {
          const start = part ? ends[part - 1] : 0;
          for (let n = start; n < ends[part]; n++) {
            pen[n === start ? "moveTo" : "lineTo"]((xy[2 * n] - west) * scale, (north - xy[2 * n + 1]) * scale);
          }
        }
      }
      pen.globalAlpha = layer === "areas" ? 0.3 : 1;
      if (layer !== "routes") pen.fill();
      pen.globalAlpha = 1;
      if (layer !== "places" || rim) pen.stroke();
    }
  }
}
