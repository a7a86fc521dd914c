// The typed entries: picked, dragged, turned and reshaped. Each gesture ends in one event.
import { leaflet as L } from "nicegui-leaflet";
import { element, outline, pin, toLatLng, toPoint } from "./drawing.js";

const ARM = 46;
const MOST_CORNERS = 150;

export class Handles {
  constructor(map, palette, emit) {
    Object.assign(this, { map, palette, emit });
  }

  // The layers of one feature. `mark` is "failing", "accepted" or empty.
  layersOf(feature, { isSelected, mark }) {
    const own = feature.section === "places" ? this.palette.parties[feature.party][1] : this.palette[feature.section];
    const colour = mark ? this.palette[mark] : own;
    // The risk to people is explained too, except to one who is reshaping them.
    const explains = feature.party && !(isSelected && feature.parts.some((part) => part.form !== "point"));
    const pick = ({ latlng }) => this.emit("picked", { id: feature.id, at: explains ? toPoint(latlng) : null });
    const shapes = feature.parts.filter((part) => part.form !== "point").map((part) => {
      const look = { color: colour, weight: isSelected ? 3 : 1.6, fill: false, interactive: false };
      const dashArray = part.key === "boundary" ? "6 4" : null;
      const grip = outline(part.form, part.points, { opacity: 0, weight: 12, fill: false, bubblingMouseEvents: false });
      grip.on("click", pick).bindTooltip(element("span", "", feature.name), { sticky: true });
      return { part, grip, line: outline(part.form, part.points, { ...look, dashArray }) };
    });
    const layers = shapes.flatMap(({ line, grip }) => [line, grip]);
    const anchor = feature.parts.find((part) => part.key === feature.pin);
    const marks = `${isSelected ? " selected" : ""} ${mark}`;
    const named = `named ${feature.section}${marks}`;
    // A lane's aim is dragged alone. The whole lane is dragged by its template's middle.
    const isApart = anchor && String(anchor.points[0]) !== String(feature.at);
    if (isApart) {
      const options = { colour, label: feature.name, title: feature.name, size: 20, zIndexOffset: 600 };
      const drop = (to) => this.emit("reshaped", { id: feature.id, key: anchor.key, start: 0, end: 1, points: [to] });
      layers.push(this.draggable(anchor.points[0], named, options, () => {}, drop).on("click", pick));
    }
    const isPinned = !isApart && (anchor || feature.section === "places");
    if (isPinned || isSelected) {
      layers.push(this.mover(feature, isPinned ? named : `mover${marks}`, colour, shapes, !isApart).on("click", pick));
    }
    if (!isSelected) return layers;
    const others = feature.parts.filter((part) => part.form === "point" && part !== anchor);
    layers.push(...others.map((part) => this.corner(feature, part, part.points[0], 0, 1)));
    layers.push(...shapes.flatMap(({ part, line }) => this.corners(feature, part, line)));
    return feature.turn === null ? layers : [...layers, ...this.turner(feature, shapes)];
  }

  draggable(at, classes, options, onDrag, onDrop) {
    const marker = pin(at, classes, { draggable: true, ...options });
    // A click on a handle is not one on the map, which would open an explanation and pan to it.
    marker.on("click", () => {}).on("dragstart", () => this.map.closePopup());
    marker.on("drag", () => onDrag(toPoint(marker.getLatLng())));
    return marker.on("dragend", () => onDrop(toPoint(marker.getLatLng())));
  }

  mover(feature, classes, colour, shapes, isNamed) {
    const [x0, y0] = feature.at;
    const options = { colour, label: isNamed && feature.name, title: feature.name, size: 20, zIndexOffset: feature.party ? 0 : 500 };
    const marker = this.draggable(
      feature.at, classes, options,
      ([x, y]) => preview(shapes, ([a, b]) => [a + x - x0, b + y - y0]),
      (to) => this.emit("moved", { id: feature.id, to }),
    );
    if (feature.faces) {
      const door = element("b", "door");
      door.style.rotate = `${feature.turn}deg`;
      marker.options.icon.options.html.append(door);
    }
    for (const [from, width] of feature.barricades) {
      const bank = element("b", "barricade");
      bank.style.background = `conic-gradient(from ${from}deg, ${this.palette.barriers} ${width}deg, transparent 0)`;
      marker.options.icon.options.html.append(bank);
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
    const drop = (to) => this.emit("turned", { id: feature.id, bearing: (bearingOf(to) * 180) / Math.PI });
    return [arm, this.draggable(end, "turner", { title: "Drag to turn", zIndexOffset: 900 }, turn, drop)];
  }

  corners(feature, part, line) {
    const { points, form } = part;
    if (points.length > MOST_CORNERS) return [];
    const isRing = form === "polygon";
    const corners = points.map((at, n) => {
      const marker = this.corner(feature, part, at, n, n + 1, line);
      const remove = () => this.emit("reshaped", { id: feature.id, key: part.key, start: n, end: n + 1, points: [] });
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
      (to) => this.emit("reshaped", { id: feature.id, key, start, end, points: [to] }),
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
    this.onKey = (event) => this.pressed(event);
    document.addEventListener("keydown", this.onKey, true);
    map.on(this.events).doubleClickZoom.disable();
    map.getContainer().append(this.bar);
    map.getContainer().classList.add("drawing");
    map.getContainer().focus();
  }

  // While drawing, Ctrl-Z takes back a corner and leaves the study alone. A field keeps its keys.
  pressed(event) {
    if (event.target.closest("input, textarea, .q-dialog, .q-menu")) return;
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key)) {
      event.preventDefault();
      event.stopPropagation();
      if (key === "z" && !event.shiftKey) this.points.pop();
      this.last = null;
      this.showPoints();
    } else if (key === "escape" || (key === "enter" && !event.target.closest("button"))) {
      this.end(key === "enter");
    }
  }

  showPoints() {
    this.line.setLatLngs(this.points.map(toLatLng));
    this.finish.disabled = this.points.length < this.least;
  }

  add({ latlng, containerPoint }) {
    // The second click of a double-click is no corner.
    if (this.last?.distanceTo(containerPoint) < 3) return;
    this.last = containerPoint;
    this.points.push(toPoint(latlng));
    this.showPoints();
    if (this.form === "point") this.end(true);
  }

  end(isKept) {
    if (isKept && this.points.length < this.least) return;
    document.removeEventListener("keydown", this.onKey, true);
    this.map.off(this.events).removeLayer(this.line);
    setTimeout(() => this.map.doubleClickZoom.enable());
    this.map.getContainer().classList.remove("drawing");
    this.bar.remove();
    this.onEnd(isKept ? this.points : null);
  }
}
