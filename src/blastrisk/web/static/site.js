// The map. It starts with no layer at all, so it asks nothing of any tile server but the user's own.
import { leaflet as L } from "nicegui-leaflet";
import { Crowd } from "./crowd.js";
import { element, outline, pin, thinLabels, toLatLng, toPoint } from "./drawing.js";
import { Handles, Pencil } from "./handles.js";
import { Legend } from "./legend.js";

const HALF_THE_EQUATOR = Math.PI * 6378137;
const PANES = { image: 250, results: 330, crowd: 360, marked: 610 };
const LOOKS = {
  solid: { weight: 2.5, fillOpacity: 0.5 },
  faint: { weight: 1.2, fillOpacity: 0.06 },
  dashed: { weight: 1.2, fill: false, dashArray: "6 4" },
};
const RESULT_LOOKS = {
  contours: { weight: 2, fillOpacity: 0.09 },
  zones: { weight: 0.5, fillOpacity: 0.4 },
  arcs: { weight: 1.4, fill: false },
};

export class Site {
  constructor(container, { palette, tiles }, emit) {
    Object.assign(this, { palette, emit });
    this.data = { scenery: { hazards: [], metres: 1 }, sketch: { features: [] }, results: { shapes: [] }, failing: { marks: [], acceptedMarks: [] } };
    // Positions are plain x and y. Scaled as Web Mercator is, they also find the right tiles.
    const crs = L.Util.extend({}, L.CRS.Simple, {
      transformation: L.transformation(128 / HALF_THE_EQUATOR, 128, -128 / HALF_THE_EQUATOR, 128),
      distance: (a, b) => L.CRS.Simple.distance(a, b) * this.data.scenery.metres,
    });
    const options = { crs, center: [0, 0], zoom: 16, minZoom: 5, maxZoom: 22, zoomSnap: 0.25, attributionControl: false };
    const map = (this.map = L.map(container, options));
    for (const [name, zIndex] of Object.entries(PANES)) map.createPane(name).style.zIndex = zIndex;
    this.renderer = L.canvas({ pane: "crowd" });
    this.tiles = tiles && L.tileLayer(tiles, { maxZoom: 22, maxNativeZoom: 19, opacity: 0.7 });
    this.legend = new Legend(map, palette.sources, () => {
      this.crowd.draw();
      this.switchLayers();
    });
    this.groups = Object.fromEntries(this.legend.layers.map((layer) => [layer, L.featureGroup()]));
    this.crowd = new Crowd(map, palette, (layer) => this.legend.isShown(layer));
    this.handles = new Handles(map, palette, emit);
    this.addControls();
    map.on("click", (event) => (this.pencil ? this.pencil.add(event) : this.ask(event.latlng)));
    map.on("keypress", ({ originalEvent: { key, target } }) => {
      if (key === "?" && target === container) this.ask(map.getCenter());
    });
    map.on("zoomend", () => this.drawEntries());
    container.addEventListener("pointerdown", ({ target }) => (this.isHeld = target.closest(".leaflet-interactive")));
    const letGo = () => {
      this.isHeld = false;
      if (this.isRedrawDue) this.drawEntries();
    };
    for (const event of ["pointerup", "pointercancel"]) document.addEventListener(event, () => setTimeout(letGo));
    new ResizeObserver(() => map.invalidateSize()).observe(container);
  }

  addControls() {
    const fit = element("button", "fit-site", "fit_screen");
    Object.assign(fit, { title: "Show the whole site", ariaLabel: "Show the whole site", onclick: () => this.fit() });
    this.north = Object.assign(element("div", "north", element("b", "", "▲"), "N"), { title: "True north" });
    L.DomEvent.disableClickPropagation(fit);
    Object.assign(L.control({ position: "topleft" }), { onAdd: () => fit }).addTo(this.map);
    L.control.scale({ imperial: false, maxWidth: 140 }).addTo(this.map);
    Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => this.north }).addTo(this.map);
  }

  async show(topic, data) {
    const earlier = this.data[topic];
    this.data[topic] = data;
    const wasBare = !this.siteBounds().isValid();
    if (topic === "sketch" && data.revision !== earlier.revision) this.map.closePopup();
    if (topic === "sketch" && String(data.selected) !== String(earlier.selected)) {
      this.switchOn(data.features.find(({ id }) => String(id) === String(data.selected))?.section);
    }
    if (topic === "failing") this.crowd.mark(data);
    if (topic === "scenery") await this.showScenery(earlier);
    if (topic === "results" || data.plane !== earlier.plane) this.drawResults();
    this.drawEntries();
    if (topic === "scenery" && (this.isOutOfView() || wasBare || (this.isUntouched && !earlier.hazards.length))) this.fit();
    if (topic === "results" && this.isUntouched && !earlier.shapes.length) this.fit();
    if (topic === "sketch" && data.selected) this.reveal(data.selected, earlier);
  }

  async showScenery(earlier) {
    const { plane, origin, north, crowd, image, hasTiles } = this.data.scenery;
    if (plane !== earlier.plane) {
      this.map.setView(toLatLng(origin), 16, { animate: false });
      this.isUntouched = true;
      for (const event of ["pointerdown", "wheel", "keydown"]) {
        this.map.getContainer().addEventListener(event, () => (this.isUntouched = false), { once: true });
      }
    }
    this.north.style.rotate = `${north}deg`;
    if (this.tiles) this.groups.tiles[hasTiles ? "addLayer" : "removeLayer"](this.tiles);
    if (JSON.stringify(image) !== JSON.stringify(earlier.image)) {
      this.groups.image.clearLayers();
      if (image) this.groups.image.addLayer(picture(image));
    }
    await this.crowd.load(crowd);
  }

  inPlane(topic, key) {
    return this.data[topic].plane === this.data.scenery.plane ? this.data[topic][key] : [];
  }

  drawResults() {
    for (const layer of Object.keys(RESULT_LOOKS)) this.groups[layer].clearLayers();
    for (const { layer, colour, dash, rings, tip } of this.inPlane("results", "shapes").toReversed()) {
      const look = { ...RESULT_LOOKS[layer], color: colour, pane: "results", smoothFactor: 0.3, className: layer, interactive: Boolean(tip) };
      if (dash) look.dashArray = dash;
      const shape = L.polygon(rings.map((ring) => ring.map(toLatLng)), look).addTo(this.groups[layer]);
      if (tip) shape.bindTooltip(element("span", "", tip), { sticky: true });
    }
  }

  drawEntries() {
    // Results that arrive must not take a handle out of the user's hand.
    this.isRedrawDue = this.isHeld;
    if (this.isHeld) return;
    const features = this.inPlane("sketch", "features");
    const typed = new Set(features.map(({ section, name }) => `${section} ${name}`));
    // Two places may share a name, so the position has to fit too.
    const isAt = ([x, y], [a, b]) => Math.hypot(x - a, y - b) < 1;
    const among = (marks) => {
      const named = Map.groupBy(marks, ([name]) => name);
      return ({ party, name, middle }) => party && named.get(name)?.some(([, at]) => isAt(at, middle));
    };
    const [isFailing, isAccepted] = [among(this.data.failing.marks), among(this.data.failing.acceptedMarks)];
    for (const layer of this.legend.layers) if (layer in this.palette) this.groups[layer].clearLayers();
    for (const { section, name, form, look, points } of this.data.scenery.hazards) {
      const colour = this.palette[section];
      if (section === "assets") {
        // There may be tens of thousands, which only a canvas can hold.
        const onCanvas = { ...LOOKS.faint, color: colour, radius: 3, interactive: false, renderer: this.renderer };
        const shape = form === "point" ? L.circleMarker(toLatLng(points[0]), onCanvas) : outline(form, points, onCanvas);
        shape.addTo(this.groups.assets);
      } else if (form !== "point") {
        outline(form, points, { ...LOOKS[look], color: colour, interactive: false }).addTo(this.groups[section]);
      } else if (!typed.has(`${section} ${name}`)) {
        const fixed = pin(points[0], `named fixed ${section}`, { colour, label: name, title: name, size: 20 });
        fixed.on("click", () => this.emit("picked", { named: [section, name] })).addTo(this.groups[section]);
      }
    }
    for (const feature of features) {
      const isSelected = String(feature.id) === String(this.data.sketch.selected);
      const mark = isFailing(feature) ? "failing" : isAccepted(feature) ? "accepted" : "";
      const layers = this.handles.layersOf(feature, { isSelected, mark });
      for (const layer of layers) this.groups[feature.section].addLayer(layer);
    }
    this.switchLayers();
  }

  switchLayers() {
    const keys = {};
    for (const [layer, group] of Object.entries(this.groups)) {
      this.map[this.legend.isShown(layer) ? "addLayer" : "removeLayer"](group);
      if (group.getLayers().length || this.crowd.partiesOf(layer).length) keys[layer] = this.palette[layer] ?? null;
    }
    const parties = this.crowd.partiesOf("places").map((party) => this.palette.parties[party]);
    const failing = this.crowd.failing.size ? [["Too near, or over a limit", this.palette.failing, "failing"]] : [];
    const accepted = this.crowd.accepted.size ? [["Too near, but accepted", this.palette.accepted, "accepted"]] : [];
    if (parties.length) keys.places = [...parties, ...failing, ...accepted];
    for (const layer of Object.keys(RESULT_LOOKS).filter((each) => each in keys)) {
      const shapes = this.data.results.shapes.filter((shape) => shape.layer === layer);
      keys[layer] = [...new Map(shapes.map(({ label, colour, dash }) => [label, [label, colour, "", dash]])).values()];
    }
    this.legend.show(keys);
    thinLabels(this.map.getContainer());
    this.crowd.drawOverLabels();
  }

  // The hazards and their results; before there are any, whatever there is to place them by.
  siteBounds() {
    const bounds = L.latLngBounds([]);
    for (const layer of Object.keys(this.palette.sources)) bounds.extend(this.groups[layer].getBounds());
    for (const layer of ["contours", "arcs"]) {
      // Stale results may lie where a hazard no longer is.
      const reach = this.groups[layer].getBounds();
      if (bounds.isValid() && reach.isValid() && reach.intersects(bounds)) bounds.extend(reach);
    }
    const around = bounds.isValid() && bounds.pad(0.4);
    for (const place of around ? this.groups.places.getLayers() : []) {
      if (place.getLatLng && around.contains(place.getLatLng())) bounds.extend(place.getLatLng());
    }
    if (!bounds.isValid()) bounds.extend(this.crowd.bounds()).extend(this.groups.image.getBounds());
    for (const layer of bounds.isValid() ? [] : ["places", "routes", "areas"]) bounds.extend(this.groups[layer].getBounds());
    return bounds;
  }

  isOutOfView() {
    const bounds = this.siteBounds();
    return bounds.isValid() && !this.map.getBounds().pad(10).intersects(bounds);
  }

  fit() {
    const bounds = this.siteBounds();
    const legend = this.legend.list.offsetWidth;
    const room = { paddingTopLeft: [16, 16], paddingBottomRight: [legend + 70, 16] };
    if (bounds.isValid()) this.map.fitBounds(bounds, { ...room, maxZoom: 17.5, animate: false });
  }

  reveal(selected, earlier) {
    const find = (features) => features.find(({ id }) => String(id) === String(selected));
    const at = find(this.inPlane("sketch", "features"))?.at;
    const isNews = String(earlier.selected) !== String(selected) || String(find(earlier.features)?.at) !== String(at);
    if (at && isNews && !this.map.getBounds().contains(toLatLng(at))) this.map.panTo(toLatLng(at), { animate: false });
  }

  switchOn(layer) {
    if (this.legend.isShown(layer)) return;
    this.legend.switchOn(layer);
    this.crowd.draw();
    this.switchLayers();
  }

  visit(at, layer) {
    this.switchOn(layer);
    this.isUntouched = false;
    this.map.panTo(toLatLng(at), { animate: false });
  }

  draw(tool, look) {
    this.pencil?.end(false);
    this.map.closePopup();
    this.switchOn(tool.section);
    this.pencil = new Pencil(this.map, look, (points) => {
      this.pencil = null;
      if (points) this.emit("drawn", { ...tool, points });
    });
  }

  ask(at) {
    const within = this.map.distance(at, this.map.unproject(this.map.project(at).add([6, 0])));
    this.emit("asked", { at: toPoint(at), within });
  }

  explain(at, { title, about, parts, notes }) {
    const rows = parts.map(({ name, risk, share, percent, colour }) => {
      const bar = element("div", "bar");
      Object.assign(bar.style, { width: `${100 * share}%`, background: colour });
      return element("tr", "", element("td", "", name, bar), element("td", "", risk), element("td", "", percent));
    });
    const content = element("div", "explanation", element("h3", "", title), element("p", "", about));
    content.append(element("table", "", ...rows), ...notes.map((note) => element("p", "", note)));
    this.isUntouched = false;
    const room = [this.legend.list.offsetWidth + 36, 10];
    this.map.openPopup(content, toLatLng(at), { offset: [0, -6], minWidth: 230, maxWidth: 280, autoPanPaddingBottomRight: room });
  }
}

// An image may lie askew, so it is set in an SVG whose units are the plane's own.
function picture({ file, corners: [[x0, y0], [x1, y1], [x2, y2]] }) {
  const bounds = L.latLngBounds([[y0, x0], [y1, x1], [y2, x2], [y1 + y2 - y0, x1 + x2 - x0]]);
  const [svg, image] = ["svg", "image"].map((tag) => L.SVG.create(tag));
  const [west, north] = [bounds.getWest(), bounds.getNorth()];
  svg.setAttribute("viewBox", `0 0 ${bounds.getEast() - west} ${north - bounds.getSouth()}`);
  const transform = `matrix(${[x1 - x0, y0 - y1, x2 - x0, y0 - y2, x0 - west, north - y0]})`;
  const attributes = { href: `/layers/${file}`, width: 1, height: 1, preserveAspectRatio: "none", transform };
  for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, value);
  svg.append(image);
  return L.svgOverlay(svg, bounds, { pane: "image", opacity: 0.65 });
}
