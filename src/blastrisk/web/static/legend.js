// The legend, which also switches each layer.
import { leaflet as L } from "nicegui-leaflet";
import { element } from "./drawing.js";

// The layers that follow those of the sources.
const TITLES = {
  barriers: "Barriers",
  assets: "Livestock, property",
  places: "Places",
  areas: "Populated areas",
  routes: "Routes",
  contours: "Risk contours",
  zones: "Planning zones",
  arcs: "Required distances",
  image: "Background image",
  tiles: "Map tiles",
};

function dashed(dash) {
  const [svg, line] = ["svg", "path"].map((tag) => L.SVG.create(tag));
  line.setAttribute("d", "M0 7H34");
  line.setAttribute("stroke-dasharray", dash);
  svg.append(line);
  return svg;
}

export class Legend {
  constructor(map, sources, onSwitch) {
    this.titles = { ...sources, ...TITLES };
    this.layers = Object.keys(this.titles);
    this.onSwitch = onSwitch;
    this.hidden = new Set(["zones"]);
    this.list = element("div", "");
    const box = element("details", "legend", element("summary", "", "Layers"), this.list);
    box.open = true;
    L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => box }).addTo(map);
  }

  isShown(layer) {
    return !this.hidden.has(layer);
  }

  // Whatever is added or picked must be seen.
  switchOn(layer) {
    if (this.hidden.delete(layer)) this.said = null;
  }

  // `keys` has, for each layer that holds anything, its colour or its [label, colour] pairs.
  show(keys) {
    const said = JSON.stringify(keys);
    if (said === this.said) return;
    this.said = said;
    const present = this.layers.filter((layer) => layer in keys);
    this.list.replaceChildren(...present.map((layer) => this.row(layer, keys[layer])));
    this.list.parentElement.hidden = !present.length;
  }

  row(layer, key) {
    const swatch = (colour, look = "", dash = null) => {
      const made = element("span", `swatch pin ${layer} ${look}`, dash ? dashed(dash) : element("i", ""));
      made.style.setProperty("--colour", colour);
      return made;
    };
    const box = Object.assign(element("input", ""), { type: "checkbox", checked: this.isShown(layer) });
    box.addEventListener("change", () => {
      this.hidden[box.checked ? "delete" : "add"](layer);
      this.onSwitch();
    });
    const label = element("label", "", box, this.titles[layer], typeof key === "string" ? swatch(key) : "");
    const pairs = Array.isArray(key) ? key : [];
    const lines = pairs.map(([text, ...look]) => element("div", "legend-key", swatch(...look), text));
    return element("div", "legend-layer", label, ...lines);
  }
}
