// Draws the plane of two inputs from the data before this script. Integers are BigInts, as exact as haltiff's.
(() => {
  const figure = document.currentScript.parentElement;
  const data = JSON.parse(document.currentScript.previousElementSibling.textContent);
  const REACH = 10, CELL = 18, BELOW = 42, SIDE = (2 * REACH + 1) * CELL;

  const mod = (a, b) => (b === 0n ? a : a % b < 0n ? (a % b) + (b < 0n ? -b : b) : a % b);
  const operations = {
    input: (_, [index], point) => point[Number(index)] ?? 0n,
    sum: (values, factors) => values.reduce((sum, value, at) => sum + value * factors[at], factors.at(-1)),
    product: (values) => values.reduce((product, value) => product * value),
    div: ([a, b]) => (b === 0n ? 0n : (a - mod(a, b)) / b),
    mod: ([a, b]) => mod(a, b),
    bitAnd: ([a, b]) => a & b,
    select: ([condition, then, otherwise]) => (condition ? then : otherwise),
    atLeastZero: ([value]) => BigInt(value >= 0n),
    isZero: ([value]) => BigInt(value === 0n),
    all: (values) => BigInt(values.every(Boolean)),
    any: (values) => BigInt(values.some(Boolean)),
  };
  const nodes = data.nodes.map(([name, operands, constants]) => [operations[name], operands, constants.map(BigInt)]);

  function regionOf(point) {
    const fits = ({ low, high }, at) =>
      (low === null || point[at] >= BigInt(low)) && (high === null || point[at] <= BigInt(high));
    if (!data.inputs.every(fits)) return null;
    const values = [];
    for (const [operate, operands, constants] of nodes) {
      values.push(operate(operands.map((operand) => values[operand]), constants, point));
    }
    return data.regions.find((region) => values[region.node]);
  }

  function add(parent, tag, attributes = {}, text = "") {
    const isDrawn = tag === "svg" || parent instanceof SVGElement;
    const element = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  // The axes start as the inputs that the classes depend on, and the slice as that of the marked input.
  const marked = data.marked?.map(BigInt);
  const relevant = new Set(data.nodes.filter(([name]) => name === "input").map((node) => Number(node[2][0])));
  const axes = [...data.inputs.keys()].sort((a, b) => relevant.has(b) - relevant.has(a)).slice(0, 2);
  const isNear = (value) => -REACH < value && value < REACH;
  const centre = data.inputs.map((_, at) => (!marked || (axes.includes(at) && isNear(marked[at])) ? 0n : marked[at]));
  let step = 1n;

  const svg = add(figure, "svg");
  const legend = add(figure, "div", { class: "legend" });
  const controls = add(figure, "div", { class: "controls" });
  const valueAt = (axis, offset) => centre[axes[axis]] + BigInt(offset) * step;

  function drawCells(height) {
    const seen = new Map();
    const rows = axes.length > 1 ? REACH : 0, cellHeight = height / (2 * rows + 1);
    for (let row = -rows; row <= rows; row++) {
      for (let column = -REACH; column <= REACH; column++) {
        const point = [...centre];
        axes.forEach((input, axis) => (point[input] = valueAt(axis, [column, row][axis])));
        const region = regionOf(point);
        if (!region) continue;
        seen.set(region.title, region.colour);
        const x = (column + REACH) * CELL, y = (rows - row) * cellHeight;
        const cell = add(svg, "rect", { class: "cell", x, y, width: CELL, height: cellHeight, fill: region.colour });
        const where = axes.map((input) => `${data.inputs[input].name} = ${point[input]}`).join(", ");
        add(cell, "title", {}, `${where}: ${region.title}`);
        if (marked?.every((value, at) => value === point[at])) {
          add(svg, "circle", { class: "marked", cx: x + CELL / 2, cy: y + cellHeight / 2, r: 4.5 });
        }
      }
    }
    return seen;
  }

  function drawAxes(height) {
    const offsets = [-REACH, -REACH / 2, 0, REACH / 2, REACH];
    const widest = (axis) => Math.max(...offsets.map((offset) => String(valueAt(axis, offset)).length));
    for (const offset of widest(0) > 9 ? [-REACH, 0, REACH] : offsets) {
      add(svg, "text", { class: "tick", x: (offset + REACH + 0.5) * CELL, y: height + 16 }, valueAt(0, offset));
    }
    add(svg, "text", { class: "axis", x: SIDE / 2, y: height + 37 }, data.inputs[axes[0]].name);
    const overhang = Math.max(0, widest(0) * 4 - CELL / 2);
    let left = overhang;
    if (axes.length > 1) {
      for (const offset of offsets) {
        add(svg, "text", { class: "tick left", x: -6, y: (REACH - offset + 0.75) * CELL }, valueAt(1, offset));
      }
      left = Math.max(left, widest(1) * 8 + 26);
      add(svg, "text", { class: "axis", transform: `translate(${14 - left} ${height / 2}) rotate(-90)` }, data.inputs[axes[1]].name);
    }
    svg.setAttribute("viewBox", `${-left} 0 ${SIDE + left + overhang} ${height + BELOW}`);
  }

  function draw() {
    svg.replaceChildren();
    legend.replaceChildren();
    const height = axes.length > 1 ? SIDE : 2 * CELL;
    for (const [title, colour] of [...drawCells(height)].sort()) {
      add(legend, "span", { class: "key", style: `--colour:${colour}` }, title);
    }
    if (svg.querySelector(".marked")) add(legend, "span", { class: "key example" }, "the example");
    drawAxes(height);
  }

  function addNumber(label, value, set) {
    const field = add(add(controls, "label", {}, label), "input", { value, size: 5, inputmode: "numeric" });
    field.addEventListener("input", () => {
      const isValid = /^-?\d{1,40}$/.test(field.value.trim());
      field.setCustomValidity(isValid ? "" : "a whole number");
      if (isValid) set(BigInt(field.value.trim())), draw();
    });
  }

  function addControls() {
    controls.replaceChildren();
    if (data.inputs.length > 2) {
      ["across", "up"].forEach((label, axis) => {
        const menu = add(add(controls, "label", {}, label), "select");
        data.inputs.forEach(({ name }) => add(menu, "option", {}, name));
        menu.selectedIndex = axes[axis];
        menu.addEventListener("change", () => {
          if (menu.selectedIndex === axes[1 - axis]) axes[1 - axis] = axes[axis];
          axes[axis] = menu.selectedIndex;
          addControls(), draw();
        });
      });
    }
    data.inputs.forEach(({ name }, at) => {
      addNumber(`${name} ${axes.includes(at) ? "around" : "="}`, centre[at], (value) => (centre[at] = value));
    });
    addNumber("step", step, (value) => (step = value > 0n ? value : 1n));
  }

  addControls();
  draw();
})();
