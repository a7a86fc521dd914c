// The typed entries: picked, dragged, turned and reshaped. Each gesture ends in one event.
import { leaflet as L } from "nicegui-leaflet";
import { element, outline, pin, toLatLng, toPoint } from "./drawing.js";

const ARM = 46;
const MOST_CORNERS = 150;
const PINNED = ["position", "firing_point", "aim"];

export class Handles {
  constructor(map, palette, emit) {
    Object.assign(this, { map, palette, emit });
  }

  // The layers of one feature.
  layersOf(feature, { isSelected, isFailing }) {
    const own = feature.section === "places" ? this.palette.parties[feature.party][1] : this.palette[feature.section];
    const colour = isFailing ? this.palette.failing : own;
    const pick = () => this.emit("picked", { path: feature.path });
    const shapes = feature.parts.filter((part) => part.form !== "point").map((part) => {
      const look = { color: colour, weight: isSelected ? 3 : 1.6, fill: false, interactive: false };
      const dashArray = part.key === "boundary" ? "6 4" : null;
      const grip = outline(part.form, part.points, { opacity: 0, weight: 12, fill: false, bubblingMouseEvents: false });
      grip.on("click", pick).bindTooltip(element("span", "", feature.name), { sticky: true });
      return { part, grip, line: outline(part.form, part.points, { ...look, dashArray }) };
    });
    const layers = shapes.flatMap(({ line, grip }) => [line, grip]);
    const anchor = PINNED.find((key) => feature.parts.some((part) => part.key === key));
    const isPinned = anchor || feature.section === "places";
    if (isPinned || isSelected) {
      const classes = `${isPinned ? `named ${feature.section}` : "mover"}${isSelected ? " selected" : ""}${isFailing ? " failing" : ""}`;
      layers.push(this.mover(feature, classes, colour, shapes).on("click", pick));
    }
    if (!isSelected) return layers;
    const others = feature.parts.filter((part) => part.form === "point" && part.key !== anchor);
    layers.push(...others.map((part) => this.corner(feature, part, part.points[0], 0, 1)));
    layers.push(...shapes.flatMap(({ part, line }) => this.corners(feature, part, line)));
    return feature.turn === null ? layers : [...layers, ...this.turner(feature, shapes)];
  }

  draggable(at, classes, options, onDrag, onDrop) {
    const marker = pin(at, classes, { draggable: true, ...options });
    marker.on("drag", () => onDrag(toPoint(marker.getLatLng())));
    return marker.on("dragend", () => onDrop(toPoint(marker.getLatLng())));
  }

  mover(feature, classes, colour, shapes) {
    const [x0, y0] = feature.at;
    const options = { colour, label: feature.name, title: feature.name, size: 20, zIndexOffset: feature.party ? 0 : 500 };
    const marker = this.draggable(
      feature.at, classes, options,
      ([x, y]) => preview(shapes, ([a, b]) => [a + x - x0, b + y - y0]),
      (to) => this.emit("moved", { path: feature.path, to }),
    );
    if (feature.faces) {
      const door = element("b", "door");
      door.style.rotate = `${feature.turn}deg`;
      marker.options.icon.options.html.append(door);
    }
    return marker;
  }

  turner(feature, shapes) {
    const [x0, y0] = feature.at;
    const start = (feature.turn * Math.PI) / 180;
    const centre = this.map.project(toLatLng(feature.at));
    const end = toPoint(this.map.unproject(centre.add([ARM * Math.sin(start), -ARM * Math.cos(start)])));
    const arm = outline("line", [feature.at, end], { className: "arm", interactive: false });
    const bearingOf = ([x, y]) => Math.atan2(x - x0, y - y0);
    const turn = (to) => {
      const [cos, sin] = [Math.cos(bearingOf(to) - start), Math.sin(bearingOf(to) - start)];
      arm.setLatLngs([feature.at, to].map(toLatLng));
      preview(shapes, ([x, y]) => [x0 + (x - x0) * cos + (y - y0) * sin, y0 - (x - x0) * sin + (y - y0) * cos]);
    };
    const drop = (to) => this.emit("turned", { path: feature.path, bearing: (bearingOf(to) * 180) / Math.PI });
    return [arm, this.draggable(end, "turner", { title: "Drag to turn", zIndexOffset: 900 }, turn, drop)];
  }

  corners(feature, part, line) {
    const { points, form } = part;
    if (points.length > MOST_CORNERS) return [];
    const isRing = form === "polygon";
    const corners = points.map((at, n) => {
      const marker = this.corner(feature, part, at, n, n + 1, line);
      const remove = () => this.emit("reshaped", { path: feature.path, key: part.key, start: n, end: n + 1, points: [] });
      return points.length > 2 + isRing ? marker.on("dblclick", remove) : marker;
    });
    const middles = points.slice(0, isRing ? undefined : -1).map(([x, y], n) => {
      const [nextX, nextY] = points[(n + 1) % points.length];
      return this.corner(feature, part, [(x + nextX) / 2, (y + nextY) / 2], n + 1, n + 1, line);
    });
    return [...corners, ...middles];
  }

  // Dragging it puts one point in place of those from `start` to `end`.
  corner(feature, { key, form, points }, at, start, end, line) {
    const kind = form === "point" ? "target" : start === end ? "middle" : "corner";
    const title = { target: key, middle: "Drag to add a corner", corner: "Drag, or double-click to remove" }[kind];
    return this.draggable(
      at, kind, { title, zIndexOffset: 300 },
      (to) => line?.setLatLngs(points.toSpliced(start, end - start, to).map(toLatLng)),
      (to) => this.emit("reshaped", { path: feature.path, key, start, end, points: [to] }),
    );
  }
}

function preview(shapes, move) {
  for (const { part, line } of shapes) {
    if (part.key !== "boundary") line.setLatLngs(part.points.map(move).map(toLatLng));
  }
}

// Collects the clicks of a new point, line or polygon.
export class Pencil {
  constructor(map, { form, prompt }, onEnd) {
    Object.assign(this, { map, form, onEnd, points: [], least: { point: 1, line: 2, polygon: 3 }[form] });
    this.line = outline(form, [], { className: "arm", interactive: false }).addTo(map);
    const button = (text, action) => Object.assign(element("button", "", text), { onclick: action });
    this.finish = Object.assign(button("Finish", () => this.end(true)), { disabled: true, hidden: form === "point" });
    this.bar = element("div", "prompt", element("span", "", prompt), this.finish, button("Cancel", () => this.end(false)));
    L.DomEvent.disableClickPropagation(this.bar);
    this.events = {
      mousemove: ({ latlng }) => this.line.setLatLngs([...this.points.map(toLatLng), latlng]),
      dblclick: () => this.end(true),
    };
    this.onKey = ({ key }) => ["Enter", "Escape"].includes(key) && this.end(key === "Enter");
    document.addEventListener("keydown", this.onKey);
    map.on(this.events).doubleClickZoom.disable();
    map.getContainer().append(this.bar);
    map.getContainer().classList.add("drawing");
    map.getContainer().focus();
  }

  add({ latlng, containerPoint }) {
    // The second click of a double-click is no corner.
    if (this.last?.distanceTo(containerPoint) < 3) return;
    this.last = containerPoint;
    this.points.push(toPoint(latlng));
    this.line.setLatLngs(this.points.map(toLatLng));
    this.finish.disabled = this.points.length < this.least;
    if (this.form === "point") this.end(true);
  }

  end(isKept) {
    if (isKept && this.points.length < this.least) return;
    document.removeEventListener("keydown", this.onKey);
    this.map.off(this.events).removeLayer(this.line);
    setTimeout(() => this.map.doubleClickZoom.enable());
    this.map.getContainer().classList.remove("drawing");
    this.bar.remove();
    this.onEnd(isKept ? this.points : null);
  }
}
