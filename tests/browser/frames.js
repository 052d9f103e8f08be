// What the tests of the report and of the page in editors/web both ask of a diagram in its frame.

/** A row of tasks, from `t1` on. Forty of them are drawn about 1,200 pixels wide and 700 high. */
export function longProcess(length) {
  const tasks = Array.from({ length }, (_, index) => `t${index + 1}`);
  return `seq(${tasks.join(", ")})`;
}

/** Whether all of a part of the diagram lies within the frame. */
export function isInView(frame, selector) {
  return frame.evaluate((canvas, selector) => {
    const inner = canvas.querySelector(selector).getBoundingClientRect();
    const outer = canvas.getBoundingClientRect();
    return inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top && inner.bottom <= outer.bottom;
  }, selector);
}

/** At 1, the diagram has the size that it was drawn in. */
export function scaleOf(frame) {
  return frame.evaluate((canvas) => canvas.querySelector("svg").getScreenCTM().a);
}

export function scrollOf(frame) {
  return frame.evaluate((canvas) => ({ x: canvas.scrollLeft, y: canvas.scrollTop }));
}

/** Presses the mouse on the middle of an element, and lets go some pixels to the right and as many below. */
export async function drag(element, pixels) {
  const { mouse } = element.page();
  await element.hover();
  const { x, y, width, height } = await element.boundingBox();
  await mouse.down();
  await mouse.move(x + width / 2 + pixels, y + height / 2 + pixels, { steps: 5 });
  await mouse.up();
}
