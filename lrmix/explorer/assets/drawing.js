// States as a graph. All edges into a state have one symbol, so the node shows it, not the edge.

const SMALL_AUTOMATON = 20,
  MOST_NEIGHBOURS = 8;
const NODE_HEIGHT = 26,
  CHARACTER = 7.3,
  LONGEST_LABEL = 24;

const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const successors = (A, state) => A.lists[A.states[state].next];

function predecessors(A, state) {
  const leadsThere = A.lists.map((list) => list.includes(state));
  return statesWhere(A, (other) => leadsThere[other.next]);
}

/** The whole automaton, with a column for each distance from the start. */
function wholeGraph(A, chosen) {
  const nodes = A.states.map((_, state) => ({ state })),
    columns = [nodes.slice(0, G.starts.length)];
  const placed = new Set(columns[0]);
  for (const column of columns) {
    const next = column
      .flatMap((node) => successors(A, node.state).map((state) => nodes[state]))
      .filter((node) => !placed.has(node) && placed.add(node));
    if (next.length) columns.push(next);
  }
  const edges = nodes.flatMap((node) => successors(A, node.state).map((state) => [node, nodes[state]]));
  return graph(A, columns, edges, nodes[chosen], columns.length > 5 ? 48 : 110, 28);
}

/** One state, between those that lead to it and those that it leads to. */
function neighbourGraph(A, chosen) {
  function column(states) {
    const others = states.filter((state) => state !== chosen),
      hidden = others.length - MOST_NEIGHBOURS;
    const nodes = others.map((state) => ({ state }));
    return hidden > 1 ? [...nodes.slice(0, MOST_NEIGHBOURS), { hidden }] : nodes;
  }
  const centre = { state: chosen },
    before = column(predecessors(A, chosen)),
    after = column(successors(A, chosen));
  const edges = [...before.map((node) => [node, centre]), ...after.map((node) => [centre, node])];
  if (successors(A, chosen).includes(chosen)) edges.push([centre, centre]);
  return graph(
    A,
    [before, [centre], after].filter((nodes) => nodes.length),
    edges,
    centre,
    70,
    8,
  );
}

function graph(A, columns, edges, chosen, columnGap, rowGap) {
  const symbolOf = (node) => (node.hidden ? null : A.states[node.state].symbol);
  const pitch = NODE_HEIGHT + rowGap,
    tallest = Math.max(...columns.map((column) => column.length));
  let x = 4;
  for (const column of columns) {
    for (const node of column) {
      const name = node.hidden ? `${node.hidden} more` : symbolOf(node) === null ? "(start)" : nameOf(symbolOf(node));
      node.label = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
      node.number = node.hidden ? "" : `${node.state}${inConflict.has(node.state) ? "!" : ""}`;
    }
    const width = 30 + CHARACTER * Math.max(...column.map((node) => node.label.length + node.number.length));
    column.forEach((node, row) =>
      Object.assign(node, { x, width, y: 30 + pitch * (row + (tallest - column.length) / 2) }),
    );
    x += width + columnGap;
  }

  function curve(from, to) {
    const right = from.x + from.width,
      half = NODE_HEIGHT / 2,
      middle = from.x + from.width / 2,
      bend = columnGap / 2;
    if (from === to) return `M${middle - 9},${from.y - half} c-6,-16 24,-16 18,-1`;
    if (to.x > from.x)
      return `M${right},${from.y} C${right + bend},${from.y} ${to.x - bend},${to.y} ${to.x - 1},${to.y}`;
    const down = Math.sign(to.y - from.y) || -1,
      end = to.x + to.width + 1,
      y = to.y - 8 * down;
    if (to.x < from.x) return `M${from.x},${from.y + 8} C${from.x - bend},${from.y + 8} ${end + bend},${y} ${end},${y}`;
    // In its own column, an edge goes straight to a neighbour, and round the left of any other.
    if (Math.abs(to.y - from.y) === pitch)
      return `M${middle + 6 * down},${from.y + half * down} V${to.y - (half + 1) * down}`;
    return `M${from.x},${from.y + 8 * down} C${from.x - 26},${from.y + 8 * down} ${to.x - 26},${y} ${to.x - 1},${y}`;
  }
  function edgeView([from, to]) {
    const isNear = from === chosen || to === chosen,
      isGoto = symbolOf(to) !== null && !isTerminal(symbolOf(to));
    const classes = `edge ${isNear ? "near" : ""} ${isGoto ? "goto" : ""}`;
    return svg("path", { d: curve(from, to), class: classes, "marker-end": `url(#${isNear ? "near" : "far"})` });
  }
  function nodeView(node) {
    const label = svg("text", { x: node.x + 10, y: node.y }, node.label);
    if (node.hidden) return svg("g", { class: "node muted" }, label);
    const classes = `node ${node === chosen ? "chosen" : ""} ${inConflict.has(node.state) ? "conflicted" : ""}`;
    return svg(
      "a",
      { href: address({ pane: "automaton", state: node.state }), class: classes },
      svg(
        "title",
        {},
        [`State ${node.state}`, ...A.states[node.state].kernel.map((item) => ruleText(...item))].join("\n"),
      ),
      svg("rect", { x: node.x, y: node.y - NODE_HEIGHT / 2, width: node.width, height: NODE_HEIGHT, rx: 6 }),
      label,
      svg("text", { x: node.x + node.width - 9, y: node.y, class: "number" }, node.number),
    );
  }
  const arrow = (id) =>
    svg(
      "marker",
      {
        id,
        viewBox: "0 0 8 8",
        refX: 7,
        refY: 4,
        markerWidth: 8,
        markerHeight: 8,
        markerUnits: "userSpaceOnUse",
        orient: "auto",
      },
      svg("path", { d: "M0,0.5 L8,4 L0,7.5 z" }),
    );
  const width = x - columnGap + 4,
    height = (tallest - 1) * pitch + 50;
  return h(
    ".drawing",
    svg(
      "svg",
      { width, height, role: "group", "aria-label": "A drawing of the states" },
      arrow("near"),
      arrow("far"),
      edges.map(edgeView),
      columns.flat().map(nodeView),
    ),
  );
}
