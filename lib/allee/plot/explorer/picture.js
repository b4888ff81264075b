// A picture that reports clicks and dragged boxes on its panels. picture.py is the other half.

const LEAST_DRAG = 10; // pixels: a shorter move is a click, and a thinner box leaves that axis alone

const percent = (fraction) => `${100 * fraction}%`;
const clamp = (fraction) => Math.min(Math.max(fraction, 0), 1);

// The fractions of the panel that a drag covers on each axis, from the left and from the bottom.
function covered(panel, first, last) {
  const box = panel.getBoundingClientRect();
  const across = (event) => clamp((event.clientX - box.left) / box.width);
  const up = (event) => clamp((box.bottom - event.clientY) / box.height);
  const span = (read, pixels) => {
    const ends = [read(first), read(last)].sort((a, b) => a - b);
    return (ends[1] - ends[0]) * pixels < LEAST_DRAG ? null : ends;
  };
  return { across: span(across, box.width), up: span(up, box.height), point: [across(first), up(first)] };
}

function place(element, left, bottom, width, height) {
  Object.assign(element.style, {
    left: percent(left),
    bottom: percent(bottom),
    width: percent(width),
    height: percent(height),
  });
}

function makePanel(model, name, { box, hint }) {
  const panel = document.createElement("div");
  panel.className = `allee-panel allee-panel-${name}`;
  panel.title = hint;
  place(panel, ...box);
  const band = panel.appendChild(document.createElement("div"));
  band.className = "allee-band";
  band.hidden = true;

  let pressed = null;
  const release = () => {
    pressed = null;
    band.hidden = true;
  };
  panel.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pressed = event;
    panel.setPointerCapture(event.pointerId);
  });
  panel.addEventListener("pointermove", (event) => {
    if (!pressed) return;
    const { across, up } = covered(panel, pressed, event);
    const [left, right] = across ?? [0, 1];
    const [bottom, top] = up ?? [0, 1];
    place(band, left, bottom, right - left, top - bottom);
    band.hidden = !across && !up;
  });
  panel.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const { across, up, point } = covered(panel, pressed, event);
    model.send(across || up ? { panel: name, across, up } : { panel: name, point });
    release();
  });
  panel.addEventListener("pointercancel", release);
  return panel;
}

function render({ model, el }) {
  el.classList.add("allee-picture");
  const image = el.appendChild(document.createElement("img"));
  image.alt = "Phase portrait, time series and bifurcation diagram";
  image.draggable = false;
  for (const [name, panel] of Object.entries(model.get("panels"))) {
    el.appendChild(makePanel(model, name, panel));
  }
  const show = () => {
    const old = image.src;
    image.src = URL.createObjectURL(new Blob([model.get("png")], { type: "image/png" }));
    URL.revokeObjectURL(old);
  };
  show();
  model.on("change:png", show);
  return () => URL.revokeObjectURL(image.src);
}

export default { render };
