// What the map's modules share. Points from the server are [x, y]; Leaflet's are y first.
import { leaflet as L } from "nicegui-leaflet";

export const toLatLng = ([x, y]) => L.latLng(y, x);
export const toPoint = ({ lat, lng }) => [lng, lat];

// Leaflet reads a string as HTML, so users' text reaches it only inside an element.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function pin(at, className, { colour, label, size = 16, ...options } = {}) {
  const symbol = element("div", `pin ${className}`, element("i", ""));
  if (colour) symbol.style.setProperty("--colour", colour);
  if (label) symbol.append(element("span", "pin-label", label));
  const icon = L.divIcon({ html: symbol, className: "", iconSize: [size, size] });
  return L.marker(toLatLng(at), { icon, keyboard: false, ...options });
}

export function outline(form, points, options) {
  return (form === "polygon" ? L.polygon : L.polyline)(points.map(toLatLng), options);
}

// Names are shown in the order of the markers, but for those that would cover an earlier one.
export function thinLabels(container) {
  const boxOf = (each) => each.getBoundingClientRect();
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const labels = [...container.querySelectorAll(".pin-label")];
  const boxes = labels.map(boxOf);
  const taken = [...container.querySelectorAll(".pin.named > i")].map(boxOf);
  labels.forEach((label, n) => {
    const isHidden = taken.some((other) => meet(boxes[n], other));
    label.classList.toggle("covered", isHidden);
    if (!isHidden) taken.push(boxes[n]);
  });
}
