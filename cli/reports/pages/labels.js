// Where the names of places go, so that none covers another name or a place.

const LABEL_HEIGHT = 15;
// Plotly's name for each side of a point, and which way that is, with y running down.
const SIDES = [
  ["top center", 0, -1], ["bottom center", 0, 1], ["middle right", 1, 0], ["middle left", -1, 0],
  ["top right", 1, -1], ["top left", -1, -1], ["bottom right", 1, 1], ["bottom left", -1, 1],
];

const boxAround = (x, y, width, height) => ({ left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 });
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

// A side for each point's label, or null where there is no room. Points have `x`, `y` and `radius`
// in pixels, and `label`; the earlier ones choose first.
function labelSides(points, width, height) {
  const taken = points.map(({ x, y, radius }) => boxAround(x, y, 2 * radius, 2 * radius));
  return points.map(({ x, y, radius, label }) => {
    const length = textWidth(label) + 4;
    const gap = radius / 0.8 + 0.5; // as Plotly sets text off from a marker
    for (const [side, right, down] of SIDES) {
      const box = boxAround(x + right * (gap + length / 2), y + down * (gap + LABEL_HEIGHT / 2), length, LABEL_HEIGHT);
      const inside = box.left >= 0 && box.top >= 0 && box.right <= width && box.bottom <= height;
      if (inside && !taken.some((other) => overlap(box, other))) {
        taken.push(box);
        return side;
      }
    }
    return null;
  });
}
