// Zooms and pans a diagram. The report and the page in editors/web both use it.
//
// A diagram lies in a frame, an element of the class `canvas`. The style alone makes it fit there, which is what
// paper and a browser without scripts show. Zooming only gives the diagram a width, and the frame then scrolls.

/** The scale at which a large diagram shows its breach. At 1, a diagram has the size that it was drawn in. */
const READABLE_SCALE = 0.8;
/** A diagram opens whole if the names of its tasks then have at least this size, in pixels. */
const SMALLEST_TEXT = 8;
const LARGEST_SCALE = 3;
/** One press of a button multiplies or divides the scale by this. */
const ZOOM_FACTOR = 1.3;
/** A press that moves fewer pixels than this is a click, and no drag. */
const DRAG_THRESHOLD = 4;
/** A strip of this height, in pixels, has room for a task and its tags. */
const ROOM_FOR_A_TASK = 160;

/** What marks the breach on the diagram of a run. */
const BREACH = ".tag.breach";
/** What marks the deviations on the diagram of a log: those of all cases, or those of the chosen one. */
const DEVIATIONS = ".tag.skipped, .tag.extra, .node.way-missing, .node.way-extra";

/** @typedef {{x: number, y: number}} Point */

/**
 * The part of a pane that shows its content, which leaves out the border and the scroll bars.
 * @param {Element} pane
 */
function visibleArea(pane) {
  const { left, top } = pane.getBoundingClientRect();
  return new DOMRect(left + pane.clientLeft, top + pane.clientTop, pane.clientWidth, pane.clientHeight);
}

/**
 * @param {DOMRect} box
 * @returns {Point}
 */
function middleOf(box) {
  return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
}

/**
 * Scrolls a pane, and not the page, until an element in it is in view.
 * @param {Element} element
 */
export function reveal(element) {
  const pane = element.closest(".scroll");
  if (!pane) return;
  const inner = element.getBoundingClientRect();
  const outer = visibleArea(pane);
  // The headings of a table stay at the top of its pane, where they would cover a row.
  const headings = pane.querySelector("thead")?.offsetHeight ?? 0;
  // Of an element that is larger than the pane, the top left corner is shown, since its name stands there.
  if (inner.left < outer.left || inner.right > outer.right) {
    pane.scrollLeft += inner.left - outer.left - Math.max(0, outer.width - inner.width) / 2;
  }
  if (inner.top < outer.top + headings || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - Math.max(0, outer.height - inner.height) / 2;
  }
}

/**
 * The shapes of a task, or else the box into which it is folded.
 * @param {Element} frame
 * @param {number} task
 * @returns {Element[]}
 */
export function shapesOfTask(frame, task) {
  const shapes = [...frame.querySelectorAll(`.node[data-task~="${String(task)}"]`)];
  if (shapes.length > 0) return shapes;
  const folds = [...frame.querySelectorAll(".node[data-from]")].filter((fold) => {
    return Number(fold.getAttribute("data-from")) <= task && task < Number(fold.getAttribute("data-until"));
  });
  // A box for levels of nesting also spans the boxes within those levels, which come after it.
  return folds.slice(-1);
}

/**
 * Brings a step of a run into view. A BPMN model has no shapes for the steps `start` and `end`, so the
 * nearest step that has one is shown in their place.
 * @param {Element} frame
 * @param {number[]} run The task of each step.
 * @param {number} index
 */
export function revealStep(frame, run, index) {
  const later = run.slice(index);
  const earlier = run.slice(0, index).reverse();
  for (const task of [...later, ...earlier]) {
    const [shape] = shapesOfTask(frame, task);
    if (!shape) continue;
    reveal(shape);
    return;
  }
}

/**
 * @param {string} text
 * @param {() => void} onClick
 */
function zoomButton(text, onClick) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = text;
  button.addEventListener("click", onClick);
  return button;
}

/**
 * Lets a mouse or a pen drag the content of a frame. A finger scrolls it without any help.
 * @param {HTMLElement} frame
 */
function panByDragging(frame) {
  /** @type {{pointer: Point, scroll: Point} | undefined} */
  let press;
  let hasDragged = false;

  frame.addEventListener("pointerdown", (event) => {
    hasDragged = false;
    // A press on the frame itself may be meant for its scroll bar.
    if (event.button !== 0 || event.pointerType === "touch" || event.target === frame) return;
    if (!frame.classList.contains("zoomed")) return;
    press = {
      pointer: { x: event.clientX, y: event.clientY },
      scroll: { x: frame.scrollLeft, y: frame.scrollTop },
    };
  });

  frame.addEventListener("pointermove", (event) => {
    // The button may have been let go outside the frame, where no event tells of it.
    if (event.buttons !== 1) press = undefined;
    if (!press) return;
    const right = event.clientX - press.pointer.x;
    const down = event.clientY - press.pointer.y;
    if (!hasDragged && Math.hypot(right, down) < DRAG_THRESHOLD) return;
    hasDragged = true;
    frame.setPointerCapture(event.pointerId);
    frame.scrollTo(press.scroll.x - right, press.scroll.y - down);
  });

  frame.addEventListener("pointerup", () => {
    press = undefined;
  });

  // A drag ends with a click, which must not choose the task under the pointer.
  /** @param {Event} event */
  function dropClickAfterDrag(event) {
    if (hasDragged) event.stopImmediatePropagation();
    hasDragged = false;
  }
  frame.addEventListener("click", dropClickAfterDrag, { capture: true });
}

/** The buttons above one frame, and what they do to the diagram in it. */
export class Zoom {
  #frame;
  #zoomIn = zoomButton("Zoom in", () => this.#zoomBy(ZOOM_FACTOR));
  #zoomOut = zoomButton("Zoom out", () => this.#zoomBy(1 / ZOOM_FACTOR));
  #fitButton = zoomButton("Fit", () => this.#fit());
  #markButton = zoomButton("Show the breach", () => {
    this.#showNextMark();
    this.bringMarkOnScreen();
  });
  /** @type {Element | undefined} */
  #shownMark;

  /** @param {HTMLElement} frame */
  constructor(frame) {
    this.#frame = frame;
    this.#fitButton.ariaLabel = "Fit the whole diagram";
    const buttons = document.createElement("div");
    buttons.className = "zoom";
    buttons.setAttribute("role", "group");
    buttons.ariaLabel = "View of the diagram";
    buttons.append(this.#zoomIn, this.#zoomOut, this.#fitButton, this.#markButton);
    frame.before(buttons);
    panByDragging(frame);
  }

  /** Chooses the first view of the diagram that is now in the frame: the breach if it has one, or else all of it. */
  open() {
    const frame = this.#frame;
    const hasBreach = frame.querySelector(BREACH) !== null;
    this.#markButton.textContent = hasBreach ? "Show the breach" : "Show the next deviation";
    this.#markButton.hidden = !hasBreach && !frame.querySelector(DEVIATIONS);
    this.#shownMark = undefined;
    frame.style.removeProperty("--first-height");
    this.#fit();
    if (this.#textSize() < SMALLEST_TEXT) this.#showNextMark();
    // If the frame shrank when the reader zooms out, the text below it would jump.
    frame.style.setProperty("--first-height", `${String(frame.offsetHeight)}px`);
  }

  /** Scrolls the page as little as it takes to show the breach, since the frame may reach out of the window. */
  bringMarkOnScreen() {
    const mark = this.#shownMark ?? this.#frame.querySelector(BREACH);
    mark?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #diagram() {
    return this.#frame.querySelector("svg");
  }

  /** The scale of the diagram as it stands on the screen. */
  #scale() {
    return this.#diagram()?.getScreenCTM()?.a ?? 1;
  }

  /** The size of a task's name on the screen. It is smaller in a BPMN model than in a diagram that bpc lays out. */
  #textSize() {
    const name = this.#frame.querySelector(".name") ?? this.#frame;
    return parseFloat(getComputedStyle(name).fontSize) * this.#scale();
  }

  /** The middle of the frame. If the window cuts the frame off, it is the middle of the part that can be seen. */
  #middle() {
    const area = visibleArea(this.#frame);
    const top = Math.max(area.top, 0);
    const height = Math.min(area.bottom, window.innerHeight) - top;
    return middleOf(height < ROOM_FOR_A_TASK ? area : new DOMRect(area.left, top, area.width, height));
  }

  #fit() {
    this.#frame.classList.remove("zoomed");
    this.#showLimits();
  }

  /** @param {number} scale */
  #setScale(scale) {
    const width = scale * (this.#diagram()?.viewBox.baseVal.width ?? 0);
    this.#frame.style.setProperty("--zoomed-width", `${String(width)}px`);
    this.#frame.classList.add("zoomed");
    this.#showLimits();
  }

  /** A button that can do no more is dimmed. It is not disabled, since it would then lose the keyboard's focus. */
  #showLimits() {
    const isZoomed = this.#frame.classList.contains("zoomed");
    this.#zoomOut.ariaDisabled = String(!isZoomed);
    this.#zoomIn.ariaDisabled = String(isZoomed && this.#scale() > LARGEST_SCALE - 0.01);
  }

  /**
   * Keeps in place what is in the middle of the frame.
   * @param {number} factor
   */
  #zoomBy(factor) {
    const before = this.#diagram()?.getScreenCTM();
    if (!before) return;
    const { x, y } = this.#middle();
    const pointOfDiagram = new DOMPoint(x, y).matrixTransform(before.inverse());
    const scale = Math.min(before.a * factor, LARGEST_SCALE);

    // The scale that fits depends on the window, so it is measured anew. Zooming out ends there.
    this.#fit();
    if (scale < this.#scale() * 1.01) return;
    this.#setScale(scale);
    this.#scrollToMiddle(pointOfDiagram.matrixTransform(this.#diagram()?.getScreenCTM() ?? before));
  }

  /** A run has one breach. A log may have many deviations, which are shown in turn. */
  #showNextMark() {
    const all = [...this.#frame.querySelectorAll(`${BREACH}, ${DEVIATIONS}`)];
    const marks = all.filter((mark) => getComputedStyle(mark).display !== "none");
    const shown = marks.findIndex((mark) => mark === this.#shownMark);
    const mark = marks[shown + 1] ?? marks[0];
    if (!mark) return;
    this.#shownMark = mark;
    if (this.#scale() < READABLE_SCALE) this.#setScale(READABLE_SCALE);
    this.#scrollToMiddle(middleOf(mark.getBoundingClientRect()));
  }

  /** @param {Point} point A point of the window. */
  #scrollToMiddle(point) {
    const middle = this.#middle();
    this.#frame.scrollBy(point.x - middle.x, point.y - middle.y);
  }
}

/**
 * Gives every diagram within an element its buttons and its first view.
 * @param {ParentNode} parent
 */
export function addZoom(parent) {
  for (const frame of parent.querySelectorAll(".canvas")) {
    if (frame instanceof HTMLElement) new Zoom(frame).open();
  }
}
